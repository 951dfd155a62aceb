#include "traces/load.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/pipeline.hpp"
#include "traces/io/decompress.hpp"
#include "traces/merge.hpp"

namespace cachescope {
namespace {

struct FileSource final : ByteSource {
  explicit FileSource(const std::string& path) : file(File::open(path)) {}
  std::size_t read(std::span<char> into) override { return file.read(into); }
  File file;
};

const Format& detect(const Sample& sample) {
  const bool is_binary = sample.bytes.find('\0') != std::string_view::npos;
  for (const Format& format : all_formats()) {
    if (is_binary != (format.kind == Format::Kind::binary)) continue;
    if (format.recognise(sample) == Match::certain) return format;
  }
  throw Error("cannot tell the format; give --format");
}

struct Piece {
  std::string bytes;
  Cursor cursor;
  RecordBatch batch;
};

std::string_view read(const std::string& path, const LoadOptions& options, Position& limit,
                      RecordSink& sink) {
  ByteStream stream(std::make_unique<FileSource>(path));
  if (const auto kind = compression_of(stream); !kind.empty())
    stream = decompress(std::move(stream), kind);
  const std::string_view spec = options.format.format;
  const Sample sample{stream.peek(1 << 16),
                      spec.substr(std::min(spec.find(':'), spec.size() - 1) + 1), options.format};
  if (sample.bytes.empty()) throw Error("the file is empty");
  const Format& format = spec.empty() ? detect(sample) : find_format(spec);
  const auto parser = format.open(sample);
  stream.skip(parser->header_bytes);
  const std::size_t length = parser->record_bytes * RecordBatch::usual_size;
  run_pipeline<Piece>(
      [&](Piece& piece) {
        piece.bytes.resize(length > 0 ? length : 1 << 17);
        std::string_view bytes(piece.bytes.data(), stream.read(piece.bytes));
        if (length > 0 && bytes.size() % parser->record_bytes != 0)
          throw Error("the last record is cut short");
        if (length == 0 && bytes.size() == piece.bytes.size()) {
          const std::size_t end = bytes.rfind('\n') + 1;
          if (end == 0) throw Error("a line is too long");
          stream.put_back(bytes.substr(end));
          bytes = bytes.substr(0, end);
        }
        piece.cursor = {bytes};
        return !bytes.empty();
      },
      [&](Piece& piece) {
        piece.batch.reset(parser->fields);
        parser->parse(piece.cursor, piece.batch);
      },
      [&](Piece& piece) {
        while (true) {
          piece.batch.truncate(std::min<Position>(limit, piece.batch.count()));
          limit -= piece.batch.count();
          sink.add(piece.batch);
          if (limit == 0 || piece.cursor.rest.empty()) return limit > 0;
          piece.batch.reset(parser->fields);
          parser->parse(piece.cursor, piece.batch);
        }
      });
  return format.name;
}

}  // namespace

Trace load_trace(std::span<const std::string> paths, const LoadOptions& options,
                 const Execution& execution) {
  if (options.tenant_per_file) return load_tenants(paths, options, execution);
  TraceBuilder builder(options.build, execution);
  Position limit = options.limit;
  std::string format;
  for (const std::string& path : paths) {
    try {
      format = read(path, options, limit, builder);
    } catch (const Error& error) {
      throw Error(fmt::format("{}: {}", path, error.what()));
    }
  }
  return builder.finish(format);
}

}  // namespace cachescope
