#include "traces/keyspace/collection.hpp"

#include <algorithm>
#include <utility>

namespace cachescope {
namespace {

using Kind = Edit::Kind;

}  // namespace

void Collection::apply(const Edit& edit) {
  if (edit.kind < Kind::push_front) {
    edit_members(edit);
  } else {
    edit_list(edit, list_ ? *list_ : list_.emplace());
  }
}

ValueShape Collection::learn(ValueShape written) {
  if (written.kind != ValueShape::Kind::string) shape_.kind = written.kind;
  shape_.has_long_member |= written.has_long_member;
  if (const std::uint64_t count = members_.size() + (list_ ? list_->size() : 0); count > 0) {
    shape_.member_bytes = static_cast<std::uint16_t>(
        std::min<std::uint64_t>((bytes_ + count / 2) / count, UINT16_MAX));
  }
  return shape_;
}

void Collection::edit_members(const Edit& edit) {
  const auto remove = [this](auto member) {
    bytes_ -= member->second;
    members_.erase(member);
  };
  if (edit.kind == Kind::remove_any) {
    for (std::int64_t left = edit.first; left > 0 && !members_.empty(); --left)
      remove(members_.begin());
    return;
  }
  const auto found = members_.find(edit.member);
  if (found != members_.end() && edit.kind == Kind::put_if_absent) return;
  if (found != members_.end()) remove(found);
  if (edit.kind == Kind::remove) return;
  members_[edit.member] = edit.bytes;
  bytes_ += edit.bytes;
}

void Collection::edit_list(const Edit& edit, std::deque<Element>& list) {
  const std::int64_t length = std::ssize(list);
  const auto place = [length](std::int64_t index) { return index < 0 ? length + index : index; };
  const std::int64_t first = place(edit.first);
  if (edit.kind == Kind::push_front || edit.kind == Kind::push_back) {
    list.insert(edit.kind == Kind::push_front ? list.begin() : list.end(),
                {edit.member, edit.bytes});
    bytes_ += edit.bytes;
  } else if (edit.kind == Kind::pop_front) {
    pop(list, edit.first, 0);
  } else if (edit.kind == Kind::pop_back) {
    pop(list, 0, edit.first);
  } else if (edit.kind == Kind::trim) {
    pop(list, first, length - 1 - std::max<std::int64_t>(place(edit.last), -1));
  } else if (edit.kind == Kind::replace_at && first >= 0 && first < length) {
    bytes_ += edit.bytes - std::exchange(list[first], {edit.member, edit.bytes}).bytes;
  } else if (edit.kind == Kind::remove_equal) {
    // A count of 0 stands for all, and a negative one starts at the end.
    std::int64_t left = edit.first == 0 ? length : std::abs(std::max(edit.first, -length));
    if (edit.first < 0) std::ranges::reverse(list);
    std::erase_if(list, [&](const Element& element) {
      if (element.member != edit.member || left == 0) return false;
      --left;
      bytes_ -= element.bytes;
      return true;
    });
    if (edit.first < 0) std::ranges::reverse(list);
  }
}

void Collection::pop(std::deque<Element>& list, std::int64_t from_front, std::int64_t from_back) {
  for (; from_front > 0 && !list.empty(); --from_front, list.pop_front())
    bytes_ -= list.front().bytes;
  for (; from_back > 0 && !list.empty(); --from_back, list.pop_back()) bytes_ -= list.back().bytes;
}

}  // namespace cachescope
