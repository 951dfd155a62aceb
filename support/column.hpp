#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "support/buffer.hpp"

namespace cachescope {

/// A read-only array that keeps its storage alive, be that memory or a mapped file. Copies share
/// it.
template <class T>
class Column {
 public:
  Column() = default;
  Column(std::span<const T> values, std::shared_ptr<const void> owner)
      : values_(values), owner_(std::move(owner)) {}
  explicit Column(Buffer<T> values) { adopt(std::move(values)); }
  explicit Column(std::vector<T> values) { adopt(std::move(values)); }

  Column first(std::size_t count) const { return Column(values_.first(count), owner_); }

  std::span<const T> span() const { return values_; }
  const T& operator[](std::size_t index) const { return values_[index]; }
  const T* data() const { return values_.data(); }
  const T* begin() const { return values_.data(); }
  const T* end() const { return values_.data() + values_.size(); }
  std::size_t size() const { return values_.size(); }
  bool empty() const { return values_.empty(); }

 private:
  template <class Storage>
  void adopt(Storage storage) {
    auto owner = std::make_shared<const Storage>(std::move(storage));
    values_ = {owner->data(), owner->size()};
    owner_ = std::move(owner);
  }

  std::span<const T> values_;
  std::shared_ptr<const void> owner_;
};

}  // namespace cachescope
