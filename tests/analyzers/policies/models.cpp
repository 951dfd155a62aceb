#include "tests/analyzers/policies/models.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <map>
#include <set>

#include "analyzers/simulation/block_reader.hpp"
#include "simd/count_min_sketch.hpp"
#include "support/error.hpp"

namespace cachescope::testing {
namespace {

using Size = std::uint64_t;

struct Object {
  ObjectId id = 0;
  Size size = 0;
  std::uint32_t fingerprint = 0;
};

/// Oldest first.
struct List {
  std::vector<Object> objects;
  Size weight = 0;

  bool empty() const { return objects.empty(); }
  bool has(Object object) const { return index_of(object) < objects.size(); }
  std::size_t index_of(Object object) const {
    std::size_t index = 0;
    while (index < objects.size() && objects[index].id != object.id) ++index;
    return index;
  }
  void add(Object object) {
    objects.push_back(object);
    weight += object.size;
  }
  Object take(std::size_t index = 0) {
    const Object object = objects.at(index);
    objects.erase(objects.begin() + static_cast<std::ptrdiff_t>(index));
    weight -= object.size;
    return object;
  }
  bool remove(Object object) {
    const bool was_there = has(object);
    if (was_there) take(index_of(object));
    return was_there;
  }
  bool refresh(Object object) {
    const bool was_there = remove(object);
    if (was_there) add(object);
    return was_there;
  }
  void add_within(Object object, Size limit) {
    if (object.size > limit) return;
    while (weight + object.size > limit) take();
    add(object);
  }
};

struct Lru {
  Size capacity;
  List list;

  bool access(Object object) {
    if (list.refresh(object)) return true;
    list.add_within(object, capacity);
    return false;
  }
};

struct Fifo {
  Size capacity;
  List list;

  bool access(Object object) {
    if (list.has(object)) return true;
    list.add_within(object, capacity);
    return false;
  }
};

struct Clock {
  Size capacity;
  List list;
  std::set<ObjectId> was_hit;

  bool access(Object object) {
    if (list.has(object)) return was_hit.insert(object.id), true;
    while (list.weight + object.size > capacity) {
      const Object oldest = list.take();
      if (was_hit.erase(oldest.id) > 0) list.add(oldest);
    }
    list.add(object);
    return false;
  }
};

struct Sieve {
  Size capacity;
  List list;
  std::set<ObjectId> was_hit;
  std::size_t hand = 0;

  bool access(Object object) {
    if (list.has(object)) return was_hit.insert(object.id), true;
    while (list.weight + object.size > capacity) {
      while (was_hit.erase(list.objects[hand].id) > 0) hand = (hand + 1) % list.objects.size();
      list.take(hand);
      if (hand == list.objects.size()) hand = 0;
    }
    list.add(object);
    return false;
  }
};

/// LFU, or GDSF.
struct Priced {
  Size capacity;
  bool by_size;
  List list;
  std::map<ObjectId, double> requests;
  std::map<ObjectId, double> price;
  double inflation = 0;

  bool access(Object object) {
    const bool is_hit = list.remove(object);
    while (list.weight + object.size > capacity) {
      const auto lowest =
          std::ranges::min_element(list.objects, {}, [&](Object each) { return price[each.id]; });
      const Object victim = list.take(static_cast<std::size_t>(lowest - list.objects.begin()));
      inflation = price[victim.id];
      requests.erase(victim.id);
    }
    const double count = ++requests[object.id];
    price[object.id] =
        by_size ? inflation + count * 1e6 / static_cast<double>(std::max<Size>(object.size, 1))
                : count;
    list.add(object);
    return is_hit;
  }
};

struct Slru {
  Size capacity;
  std::array<List, 4> segments;

  void settle(std::size_t segment) {
    while (segments[segment].weight > capacity / 4) {
      const Object oldest = segments[segment].take();
      if (segment == 0) continue;
      segments[segment - 1].add(oldest);
      settle(segment - 1);
    }
  }
  bool access(Object object) {
    if (segments[3].refresh(object)) return true;
    for (std::size_t segment = 0; segment < 3; ++segment) {
      if (!segments[segment].remove(object)) continue;
      segments[segment + 1].add(object);
      settle(segment + 1);
      return true;
    }
    if (object.size > capacity / 4) return false;
    while (segments[0].weight + segments[1].weight + segments[2].weight + segments[3].weight +
               object.size >
           capacity) {
      std::ranges::find(segments, false, &List::empty)->take();
    }
    std::size_t segment = 0;
    while (segment < 4 && segments[segment].weight + object.size > capacity / 4) ++segment;
    segments[segment % 4].add(object);
    return false;
  }
};

struct TwoQueue {
  Size capacity;
  List entry, main, ghosts;

  bool access(Object object) {
    if (entry.has(object) || main.refresh(object)) return true;
    const bool was_ghost = ghosts.remove(object);
    if (object.size > capacity / 4) return false;
    while (entry.weight + main.weight + object.size > capacity) {
      if (entry.weight > capacity / 4) {
        ghosts.add_within(entry.take(), capacity / 2);
      } else {
        main.take();
      }
    }
    was_ghost ? main.add_within(object, capacity - capacity / 4) : entry.add(object);
    return false;
  }
};

struct Arc {
  Size capacity;
  List t1, t2, b1, b2;
  double target = 0;

  static double step(const List& other, const List& own) {
    return std::max(1.0, static_cast<double>(other.weight) /
                             static_cast<double>(std::max<Size>(own.weight, 1)));
  }
  void replace(bool in_b2) {
    const auto recent = static_cast<double>(t1.weight);
    const bool from_t1 =
        t2.empty() || (!t1.empty() && (recent > target || (recent == target && in_b2)));
    from_t1 ? b1.add(t1.take()) : b2.add(t2.take());
  }
  bool access(Object object) {
    if (t1.remove(object) || t2.remove(object)) return t2.add(object), true;
    if (b1.has(object)) target = std::min(static_cast<double>(capacity), target + step(b2, b1));
    if (b2.has(object)) target = std::max(0.0, target - step(b1, b2));
    const bool in_b2 = b2.remove(object);
    const bool was_ghost = b1.remove(object) || in_b2;
    while (t1.weight + t2.weight + object.size > capacity) {
      if (!was_ghost && t1.weight + b1.weight + object.size > capacity) {
        if (b1.empty()) {
          t1.take();
          continue;
        }
        b1.take();
      } else if (!was_ghost && t1.weight + t2.weight + b1.weight + b2.weight >= 2 * capacity &&
                 !b2.empty()) {
        b2.take();
      }
      replace(in_b2);
    }
    (was_ghost ? t2 : t1).add(object);
    return false;
  }
};

struct S3Fifo {
  Size capacity;
  List small, main, ghosts;
  std::map<ObjectId, int> hits;

  void evict() {
    if (main.weight > capacity - capacity / 10 || small.empty()) {
      for (; hits[main.objects[0].id] > 0; main.add(main.take())) --hits[main.objects[0].id];
      main.take();
      return;
    }
    for (; !small.empty() && hits[small.objects[0].id] >= 2; main.add(small.take()))
      hits[small.objects[0].id] = 0;
    if (!small.empty()) ghosts.add_within(small.take(), capacity * 9 / 10);
  }
  bool access(Object object) {
    if (small.has(object) || main.has(object))
      return hits[object.id] = std::min(hits[object.id] + 1, 3), true;
    const bool was_ghost = ghosts.remove(object);
    if (object.size > capacity / 10) return false;
    while (small.weight + main.weight + object.size > capacity) evict();
    hits[object.id] = 0;
    (was_ghost ? main : small).add(object);
    return false;
  }
};

/// With the paper's stack.
struct Lirs {
  Size capacity;
  List stack, lir, queue, ghosts;

  void prune() {
    while (!stack.empty() && !lir.has(stack.objects[0])) ghosts.remove(stack.take());
  }
  void demote() {
    prune();
    lir.remove(stack.objects[0]);
    queue.add(stack.take());
    prune();
  }
  bool access(Object object) {
    const Size lir_limit = capacity * 99 / 100;
    const bool was_in_stack = stack.has(object);
    if (lir.has(object)) return stack.refresh(object), prune(), true;
    stack.remove(object);
    ghosts.remove(object);
    const bool is_hit = queue.remove(object);
    const bool has_room = !is_hit && lir.weight + object.size <= lir_limit;
    while (lir.weight + queue.weight + object.size > capacity) {
      if (queue.empty()) demote();
      const Object victim = queue.take();
      if (stack.has(victim)) ghosts.add(victim);
      while (ghosts.weight > 2 * capacity) stack.remove(ghosts.take());
    }
    stack.add(object);
    (has_room || (was_in_stack && object.size <= lir_limit) ? lir : queue).add(object);
    while (lir.weight > lir_limit) demote();
    prune();
    return is_hit;
  }
};

/// With the paper's stack of residents and marks. In objects, from two.
struct Frd {
  Size capacity;
  List filter, main, stack;

  void prune() {
    while (!stack.empty() && !main.has(stack.objects[0])) stack.take();
  }
  bool access(Object object) {
    const bool is_hit = filter.refresh(object) || main.has(object);
    const Size residents = filter.weight + main.weight;
    if (!is_hit && stack.has(object)) {
      main.remove(stack.take());
      main.add(object);
    } else if (!is_hit && residents < capacity * 9 / 10) {
      main.add(object);
    } else if (!is_hit && residents < capacity) {
      return filter.add(object), false;
    } else if (!is_hit) {
      filter.take();
      filter.add(object);
    }
    stack.remove(object);
    stack.add(object);
    prune();
    return is_hit;
  }
};

/// The sketch has its own model, in tests/simd.
struct WTinyLfu {
  Size main_limit;
  Size window_limit;
  simd::CountMinSketch sketch;
  List window, probation, protect;

  void offer(Object candidate) {
    if (candidate.size > main_limit) return;
    while (probation.weight + protect.weight + candidate.size > main_limit) {
      List& victims = probation.empty() ? protect : probation;
      if (sketch.lane().estimate(candidate.fingerprint) <=
          sketch.lane().estimate(victims.objects[0].fingerprint))
        return;
      victims.take();
    }
    probation.add(candidate);
  }
  bool access(Object object) {
    sketch.add(object.fingerprint);
    if (window.refresh(object) || protect.refresh(object)) return true;
    if (probation.remove(object)) {
      protect.add(object);
      while (protect.weight > main_limit * 8 / 10) probation.add(protect.take());
      return true;
    }
    object.size > window_limit ? offer(object) : window.add(object);
    while (window.weight > window_limit) offer(window.take());
    return false;
  }
};

template <class Model>
std::vector<bool> replay(Model model, const Workload& workload, CacheSize size, Size largest) {
  std::vector<bool> hits;
  for (const ObjectId id : workload.object) {
    const Object object = {id, size.unit == Unit::bytes ? workload.objects.size[id] : 1,
                           fingerprint_of(workload.objects.hash[id], 0)};
    hits.push_back(object.size <= largest && model.access(object));
  }
  return hits;
}

}  // namespace

std::vector<bool> model_hits(std::string_view policy, const Workload& workload, CacheSize size) {
  const Size capacity = size.amount;
  const auto run = [&](auto model) { return replay(std::move(model), workload, size, capacity); };
  if (policy == "lru") return run(Lru{capacity});
  if (policy == "fifo") return run(Fifo{capacity});
  if (policy == "clock") return run(Clock{capacity});
  if (policy == "sieve") return run(Sieve{capacity});
  if (policy == "lfu" || policy == "gdsf") return run(Priced{capacity, policy == "gdsf"});
  if (policy == "slru") return run(Slru{capacity});
  if (policy == "2q") return run(TwoQueue{capacity});
  if (policy == "arc") return run(Arc{capacity});
  if (policy == "s3fifo") return run(S3Fifo{capacity});
  if (policy == "lirs") return run(Lirs{capacity});
  if (policy == "frd") return run(Frd{capacity});
  throw Error("no model of " + std::string(policy));
}

std::vector<bool> model_wtinylfu_hits(const Workload& workload, CacheSize size,
                                      unsigned window_percent, std::uint8_t increment) {
  const Size main = size.amount * (100 - window_percent) / 100;
  const Size entries =
      entries_of(size, workload.objects.count(), footprint(workload.objects, Unit::bytes));
  const std::array lane = {simd::CountMinSketch::Lane{increment, increment > 1}};
  return replay(WTinyLfu{main, size.amount - main, {std::bit_ceil(entries), lane}}, workload, size,
                UINT64_MAX);
}

}  // namespace cachescope::testing
