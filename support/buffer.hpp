#pragma once

#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>

namespace cachescope {

/// Zeroed memory, aligned to a cache line. Large blocks come from the kernel on huge pages, which
/// spares random access most of its TLB misses, and cost nothing until they are touched.
void* allocate_zeroed(std::size_t bytes);
/// Keeps the contents and zeroes what is new. Large blocks are remapped, not copied.
void* reallocate_zeroed(void* memory, std::size_t old_bytes, std::size_t new_bytes);
void release(void* memory, std::size_t bytes) noexcept;

/// A zero-initialised array for per-object and per-request state.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(std::size_t size)
      : data_(static_cast<T*>(allocate_zeroed(size * sizeof(T)))), size_(size) {}
  Buffer(Buffer&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~Buffer() { release(data_, size_ * sizeof(T)); }

  void resize(std::size_t size) {
    data_ = static_cast<T*>(reallocate_zeroed(data_, size_ * sizeof(T), size * sizeof(T)));
    size_ = size;
  }

  T& operator[](std::size_t index) { return data_[index]; }
  const T& operator[](std::size_t index) const { return data_[index]; }
  T* data() { return data_; }
  const T* data() const { return data_; }
  T* begin() { return data_; }
  T* end() { return data_ + size_; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace cachescope
