#include <algorithm>
#include <charconv>

#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"
#include "traces/text/words.hpp"

// The memory trace of `valgrind --tool=lackey --trace-mem=yes`: I for an instruction's fetch, L for
// a load, S for a store or M for both, and then the address in hexadecimal and the length.
namespace cachescope {
namespace {

struct Access {
  char kind = '\0';
  std::uint64_t address = 0;
  std::uint64_t bytes = 0;
};

std::optional<Access> split_access(std::string_view line) {
  const std::string_view kind = take_word(line);
  if (kind != "I" && kind != "L" && kind != "S" && kind != "M") return std::nullopt;
  Access access{kind.front()};
  const char* const start = line.data();
  const char* const end = start + line.size();
  const auto [comma, error] = std::from_chars(start, end, access.address, 16);
  const bool fits = error == std::errc() && comma != end && *comma == ',' &&
                    read_digits({comma + 1, end}, access.bytes) &&
                    access.bytes <= most_object_bytes;
  return fits ? std::optional(access) : std::nullopt;
}

/// Valgrind's own messages, and the superblocks of `--trace-superblocks`.
bool is_message(std::string_view line) {
  return line.starts_with("==") || line.starts_with("--") || line.starts_with("SB ");
}

Match recognise_lackey(const Sample& sample) {
  auto lines = sample_lines(sample.bytes);
  std::erase_if(lines, is_message);
  const auto is_access = [](std::string_view line) { return split_access(line).has_value(); };
  return 2 * std::ranges::count_if(lines, is_access) > std::ssize(lines) ? Match::certain
                                                                         : Match::no;
}

std::unique_ptr<Parser> open_lackey(const Sample& sample) {
  const BlockCutter blocks(sample.options);
  constexpr Fields fields{.tenant = true, .size = true, .operation = true};
  return line_parser(fields, [=](std::string_view line, RecordBatch& batch) {
    if (is_message(line)) return true;
    const auto access = split_access(line);
    if (!access) throw BadRecord(excerpt(line) + " is not like ` L 04222cac,8`");
    const bool stores = access->kind == 'S' || access->kind == 'M';
    blocks.add({.tenant = batch.label(access->kind == 'I' ? "instructions" : "data"),
                .size = access->bytes,
                .operation = stores ? Operation::write : Operation::read},
               access->address, 1, batch);
    return true;
  });
}

}  // namespace

Format lackey_format() {
  return {.name = "lackey",
          .description = "Valgrind's memory trace; instructions and data are the tenants",
          .checked_on_real_file = true,
          .has_blocks = true,
          .recognise = recognise_lackey,
          .open = open_lackey};
}

}  // namespace cachescope
