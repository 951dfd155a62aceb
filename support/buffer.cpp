#include "support/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <new>

namespace cachescope {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::align_val_t cache_line{64};

bool is_mapped(std::size_t bytes) { return bytes >= huge_page / 2; }
std::size_t whole_pages(std::size_t bytes) { return (bytes + huge_page - 1) & ~(huge_page - 1); }

/// The kernel backs only aligned ranges with huge pages, so map more and trim both ends.
std::byte* map_aligned(std::size_t bytes) {
  void* mapping = mmap(nullptr, bytes + huge_page, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(mapping);
  const std::size_t lead = whole_pages(address) - address;
  std::byte* start = static_cast<std::byte*>(mapping) + lead;
  if (lead > 0) munmap(mapping, lead);
  munmap(start + bytes, huge_page - lead);
  madvise(start, bytes, MADV_HUGEPAGE);
  return start;
}

void* remap(void* memory, std::size_t old_bytes, std::size_t new_bytes) {
  const std::size_t old_length = whole_pages(old_bytes);
  const std::size_t new_length = whole_pages(new_bytes);
  auto* start = static_cast<std::byte*>(memory);
  if (new_bytes < old_bytes) {
    // The rest of the last page must read as zero if the block grows again.
    std::memset(start + new_bytes, 0, std::min(old_bytes, new_length) - new_bytes);
    if (new_length < old_length) munmap(start + new_length, old_length - new_length);
  }
  if (new_length <= old_length) return memory;
  std::byte* target = map_aligned(new_length);
  if (mremap(memory, old_length, new_length, MREMAP_MAYMOVE | MREMAP_FIXED, target) == MAP_FAILED) {
    munmap(target, new_length);
    throw std::bad_alloc();
  }
  return target;
}

}  // namespace

void* allocate_zeroed(std::size_t bytes) {
  if (bytes == 0) return nullptr;
  if (is_mapped(bytes)) return map_aligned(whole_pages(bytes));
  return std::memset(operator new(bytes, cache_line), 0, bytes);
}

void* reallocate_zeroed(void* memory, std::size_t old_bytes, std::size_t new_bytes) {
  if (is_mapped(old_bytes) && is_mapped(new_bytes)) return remap(memory, old_bytes, new_bytes);
  void* fresh = allocate_zeroed(new_bytes);
  if (old_bytes > 0 && new_bytes > 0) std::memcpy(fresh, memory, std::min(old_bytes, new_bytes));
  release(memory, old_bytes);
  return fresh;
}

void release(void* memory, std::size_t bytes) noexcept {
  if (is_mapped(bytes)) {
    munmap(memory, whole_pages(bytes));
  } else {
    operator delete(memory, cache_line);
  }
}

}  // namespace cachescope
