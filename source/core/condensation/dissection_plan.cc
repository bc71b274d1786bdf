#include "condensation/dissection_plan.h"

#include "condensation/front_places.h"

#include <robindd/internal/partition.h>
#include <robindd/internal/union_find.h>

#include <robindd/exceptions.h>

#include <algorithm>

namespace robindd::internal {
namespace {
/// Elements with this many unknowns in all make one front: smaller ones are mostly overhead.
constexpr unsigned int leaf_entries = 12;

class Planner {
public:
  Planner(DissectionPlan &plan, const ElementPattern &pattern, const Subdomain &subdomain)
      : plan(plan), shape(*subdomain.shape), keeps_nothing(subdomain.boundary.empty()),
        points(subdomain.n_elements()), uses_left(shape.n_dofs), seen_in(shape.n_dofs, invalid),
        slot(shape.n_dofs), regions(shape.roles.empty() ? 0 : subdomain.n_elements() + 1) {
    const Center &origin = pattern.centers[subdomain.elements[0]];
    for (unsigned int e = 0; e < points.size(); ++e) {
      points[e].number = e;
      for (unsigned int d = 0; d < 3; ++d)
        points[e].position[d] = pattern.centers[subdomain.elements[e]][d] - origin[d];
    }
    for (const unsigned int dof : shape.dofs)
      ++uses_left[dof];
    for (const unsigned int dof : subdomain.boundary)
      ++uses_left[dof];
    leaf_size =
        std::max<std::size_t>(1, leaf_entries * points.size() / (shape.dofs.size() + 1.) + 0.1);
    if (!shape.roles.empty())
      prepare_multipliers();
    plan.numbers.assign(shape.n_dofs, invalid);
    plan.fronts.reserve(points.size());
    plan.indices.reserve(2 * shape.dofs.size());
    plan.elements.reserve(points.size());
    dissect(points.data(), points.data() + points.size());
  }

private:
  /// An unknown of a group of elements, and how many of them use it.
  struct Open {
    unsigned int dof, uses;
  };

  DissectionPlan &plan;
  const Shape &shape;
  const bool keeps_nothing;
  std::vector<NumberedPoint> points;
  std::size_t leaf_size;
  /// By unknown: how many elements use it, and one more if it is kept.
  std::vector<unsigned int> uses_left;
  std::vector<unsigned int> seen_in, slot;
  unsigned int n_merges = 0;
  /// The open unknowns of the groups not yet merged, one group after the other.
  std::vector<Open> open;

  // A region is a set of elements joined by eliminated carriers. All its balances but one can be
  // eliminated, and that one too in region 0, from which flux can leave.
  UnionFind regions;
  std::vector<Role> roles;
  std::vector<std::array<unsigned int, 2>> joins;
  std::vector<unsigned int> balances;

  void prepare_multipliers() {
    roles.resize(shape.n_dofs);
    joins.assign(shape.n_dofs, {0, 0});
    balances.assign(points.size() + 1, invalid);
    for (unsigned int e = 0; e < points.size(); ++e) {
      for (unsigned int i = shape.starts[e]; i < shape.starts[e + 1]; ++i) {
        const unsigned int dof = shape.dofs[i];
        roles[dof] = shape.roles[i];
        if (roles[dof] == Role::carrier)
          joins[dof] = {e + 1, joins[dof][0]};
        if (roles[dof] == Role::balance && uses_left[dof] == 1) {
          balances[e + 1] = dof;
          ++uses_left[dof]; // until its region is joined to another
        }
      }
      if (balances[e + 1] == invalid)
        regions.unite(0, e + 1);
    }
  }

  /// Returns the number of fronts that the group leaves for its parent.
  unsigned int dissect(NumberedPoint *begin, NumberedPoint *end) {
    const std::size_t first_open = open.size();
    const bool is_leaf = static_cast<std::size_t>(end - begin) <= leaf_size;
    unsigned int n_children = 0;
    if (is_leaf)
      for (const NumberedPoint *p = begin; p != end; ++p) {
        plan.elements.push_back(p->number);
        for (unsigned int i = shape.starts[p->number]; i < shape.starts[p->number + 1]; ++i)
          open.push_back({shape.dofs[i], 1});
      }
    else {
      NumberedPoint *cut = bisect(begin, end, 0.5);
      n_children = dissect(begin, cut);
      n_children += dissect(cut, end);
    }
    merge(first_open);

    const unsigned int first_pivot = plan.n_interior;
    eliminate(first_open, false);
    const bool is_root = end - begin == static_cast<std::ptrdiff_t>(points.size());
    if (plan.n_interior == first_pivot && !is_leaf && !is_root)
      return n_children;
    const unsigned int n_positive = plan.n_interior - first_pivot;
    // Flux also passes unknowns of more than two elements, as on a hanging face. Once all of those
    // are gone, they hold the balances that are left.
    for (std::size_t i = first_open; is_root && keeps_nothing && i < open.size(); ++i)
      uses_left[open[i].dof] = open[i].uses;
    if (!roles.empty())
      eliminate(first_open, true);
    add_front(first_pivot, first_open, is_leaf ? end - begin : 0, n_children, n_positive);
    return 1;
  }

  void merge(const std::size_t first) {
    std::size_t kept = first;
    for (std::size_t i = first; i < open.size(); ++i)
      if (const Open entry = open[i]; seen_in[entry.dof] == n_merges)
        open[slot[entry.dof]].uses += entry.uses;
      else {
        seen_in[entry.dof] = n_merges;
        slot[entry.dof] = kept;
        open[kept++] = entry;
      }
    open.resize(kept);
    ++n_merges;
  }

  void eliminate(const std::size_t first, const bool multipliers) {
    std::size_t kept = first;
    for (std::size_t i = first; i < open.size(); ++i) {
      const Open entry = open[i];
      if (entry.uses < uses_left[entry.dof] ||
          (!roles.empty() && (roles[entry.dof] >= Role::multiplier) != multipliers)) {
        open[kept++] = entry;
        continue;
      }
      plan.numbers[entry.dof] = plan.n_interior++;
      if (roles.empty())
        continue;
      const auto [a, b] = joins[entry.dof];
      if (entry.uses == (a != 0 ? 1U : 0U) + (b != 0 ? 1U : 0U))
        if (const unsigned int gone = regions.unite(a, b); gone != 0)
          --uses_left[balances[gone]];
    }
    open.resize(kept);
  }

  void add_front(const unsigned int first_pivot, const std::size_t first_open,
                 const unsigned int n_elements, const unsigned int n_children,
                 const unsigned int n_positive) {
    plan.fronts.push_back(
        {first_pivot, plan.n_interior - first_pivot, static_cast<unsigned int>(plan.indices.size()),
         static_cast<unsigned int>(open.size() - first_open), n_elements, n_children, n_positive});
    for (std::size_t i = first_open; i < open.size(); ++i)
      plan.indices.push_back(open[i].dof);
  }
};
} // namespace

DissectionPlan::DissectionPlan(const ElementPattern &pattern, const Subdomain &subdomain) {
  const Planner planner(*this, pattern, subdomain);
  if (n_interior + subdomain.boundary.size() != numbers.size())
    throw Breakdown("the pressure is not determined in a part of the mesh");
  for (std::size_t b = 0; b < subdomain.boundary.size(); ++b)
    numbers[subdomain.boundary[b]] = n_interior + b;
  for (unsigned int &index : indices)
    index = numbers[index];

  for (const Front &front : fronts) {
    const auto passed = indices.begin() + front.first_index;
    std::sort(passed, passed + front.n_passed);
    largest_front = std::max(largest_front, front.size());
    factor_size += front.factor_size();
    const double whole = front.size(), rest = front.n_passed;
    flops += (whole * whole * whole - rest * rest * rest) / 3;
  }
  place_schur_complements();
}

/// On two stacks, which the generations take in turn.
void DissectionPlan::place_schur_complements() {
  std::vector<unsigned int> stacks(fronts.size()), pending = {0};
  for (std::size_t f = fronts.size(); f-- > 0;) {
    stacks[f] = pending.back();
    pending.pop_back();
    pending.insert(pending.end(), fronts[f].n_children, 1 - stacks[f]);
  }

  std::array<std::vector<std::size_t>, 2> tops = {{{0}, {0}}};
  std::array<std::size_t, 2> sizes = {};
  for (std::size_t f = 0; f < fronts.size(); ++f) {
    std::vector<std::size_t> &own = tops[stacks[f]], &other = tops[1 - stacks[f]];
    other.resize(other.size() - fronts[f].n_children);
    fronts[f].schur_start = own.back();
    own.push_back(own.back() + packed_size(fronts[f].n_passed));
    sizes[stacks[f]] = std::max(sizes[stacks[f]], own.back());
  }
  for (std::size_t f = 0; f < fronts.size(); ++f)
    fronts[f].schur_start += stacks[f] * sizes[0];
  stack_size = sizes[0] + sizes[1];
}

void DissectionPlan::list_places(const Shape &shape) {
  FrontPlaces finder;
  std::vector<const Front *> waiting;
  const unsigned int *element = elements.data();
  const auto append = [&](const std::size_t n) {
    places.resize(places.size() + n);
    return [listed = places.data() + places.size() -
                     n](const std::size_t k, const std::size_t place) { listed[k] = place; };
  };
  for (const Front &front : fronts) {
    finder.open(*this, front);
    for (const unsigned int *end = element + front.n_elements; element != end; ++element)
      finder.of_element(*this, shape, *element,
                        append(packed_size(shape.starts[*element + 1] - shape.starts[*element])));
    for (const Part part : {Part::pivots, Part::rest})
      for (auto next = waiting.end() - front.n_children; next != waiting.end(); ++next) {
        const Front &child = **next;
        const Range columns = columns_for(front, child, part);
        finder.of_child(*this, child, columns,
                        append(packed_size(child.n_passed - columns.first) -
                               packed_size(child.n_passed - columns.second)));
      }
    waiting.resize(waiting.size() - front.n_children);
    waiting.push_back(&front);
  }
}
} // namespace robindd::internal
