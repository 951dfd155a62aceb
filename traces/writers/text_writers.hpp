#pragma once

#include <optional>
#include <string>

#include "support/output_file.hpp"
#include "traces/record_batch.hpp"

namespace cachescope {

/// Writes a header and the columns that the records have, of time, tenant, key, size, op and ttl.
class CsvWriter final : public RecordSink {
 public:
  explicit CsvWriter(OutputFile& file) : file_(file) {}
  void add(const RecordBatch& batch) override;

 private:
  OutputFile& file_;
  std::optional<Fields> fields_;
  std::string text_;
};

/// Writes one key per line, after its tenant and a slash if it has one. Deletes are left out.
class KeysWriter final : public RecordSink {
 public:
  explicit KeysWriter(OutputFile& file) : file_(file) {}
  void add(const RecordBatch& batch) override;
  /// What the records had beside their keys.
  Fields offered() const { return offered_; }

 private:
  Fields offered_;
  OutputFile& file_;
  std::string text_;
};

}  // namespace cachescope
