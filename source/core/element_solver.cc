#include <robindd/element_solver.h>

#include "base/global_sums.h"
#include "system/free_modes.h"

#include <robindd/internal/text.h>

#include <mutex>
#include <numeric>

namespace robindd {
using namespace internal;

namespace {
constexpr unsigned int most_junctions = 1 << 20;
constexpr std::uint64_t scrambler = 0x9e3779b97f4a7c15U;
constexpr double notable_gradient = 0.01;

std::vector<double> by_parts(const std::vector<std::complex<double>> &values) {
  std::vector<double> parts(2 * values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    parts[i] = values[i].real();
    parts[values.size() + i] = values[i].imag();
  }
  return parts;
}

[[noreturn]] void refuse(const char *call, const std::string &cause) {
  throw InputError(concat("robindd::ElementSolver::", call, ": ", cause));
}

ElementSolver::Range equal_part(const Index n, const MPI_Comm comm) {
  start_mpi();
  if (ranks::any(ranks::max<double>(n, comm) != double(n), comm))
    refuse("ElementSolver", "n_unknowns counts those of all ranks, and must be the same on each");
  const auto before = [&](const unsigned int rank) {
    return static_cast<Index>(__uint128_t(n) * rank / ranks::count(comm));
  };
  return {before(ranks::mine(comm)), before(ranks::mine(comm) + 1)};
}

Offsets offsets_of(const ElementSolver::Range &owned, const MPI_Comm comm) {
  start_mpi();
  if (ranks::any(owned.end < owned.begin || owned.end - owned.begin >= invalid ||
                     owned.end >= index_limit,
                 comm))
    refuse("ElementSolver", "a rank owns up to four billion unknowns, with indices below 2^53");
  Offsets offsets =
      rank_offsets(comm, owned.end - owned.begin, ranks::reduced(owned.begin, MPI_MIN, comm));
  if (ranks::any(offsets[ranks::mine(comm)] != owned.begin, comm))
    refuse("ElementSolver", "each rank's range must begin where that of the rank before ends");
  return offsets;
}

/// All that chooses which collective calls a set-up makes.
void require_same_on_all_ranks(const Setting &setting) {
  const Options &options = setting.options;
  const ElementSpace &space = setting.space;
  const std::size_t hash =
      std::hash<std::string>()(
          concat(int(space.kind), ' ', space.dim, ' ', space.n_components, ' ', space.n_pressures,
                 ' ', space.shares_pressure, options.use_initial_guess, options.absolute, ' ',
                 int(options.method), int(options.robin_operator), int(options.constraints),
                 int(options.constraint_form), int(options.local_solver), bool(setting.integrate),
                 options.levels, ' ', options.adaptive_threshold)) %
      index_limit;
  if (ranks::any(ranks::max(hash, setting.comm) != hash, setting.comm))
    refuse("setup", "all ranks must have the same options, space and interface integrals");
}

/// One round of elements, and what the set-up makes of it.
struct Round {
  explicit Round(const Setting &setting) : constraints(setting), element(setting), loads(setting) {}

  ConstraintTable constraints;
  ElementMatrix element;
  ElementLoads loads;
  std::size_t n_elements = 0;
  /// By element, after the first round.
  std::vector<bool> has_come;
  /// Of the unknowns of all elements, to tell a change of the pattern or the constraints.
  std::uint64_t fingerprint = 0;
  bool is_closed = false;
  /// Set last, so it tells that the set-up is complete.
  std::optional<FreeModes> free_modes;
};
} // namespace

struct ElementSolver::Implementation {
  Setting setting;
  Placement placement{setting};
  Subdomains subdomains = {};
  std::unique_ptr<System> system = {};
  std::unique_ptr<Round> round = {};
  ElementTerms terms = {};

  /// Of the first round, once it is set up: each element's subdomain, and the fingerprint.
  std::vector<unsigned int> labels = {};
  std::optional<std::uint64_t> first_fingerprint = {};
  bool is_broken = false;

  /// Solves share the work space, and so take turns.
  std::mutex mutex = {};
  BigVector<double> load = {};
  /// For the next solve.
  BigVector<double> sources = {};
  bool has_sources = false;
  Report report = {};
  Statistics statistics = {};
  /// The largest that there has been a warning of.
  double told_gradient = 0;

  /// The round that is open, which may be a new one.
  Round &open_round(const char *call);
  void add(const std::vector<Index> &indices, const std::vector<double> &matrix,
           const Details &details);
  void analyse();
  void setup();
  void factorize();
  unsigned int n_parts() const { return system->is_complex() ? 2 : 1; }
  /// For the real part or the imaginary one. Returns what the inverse has in the constrained rows.
  std::vector<double> prepare_load(Task task, const double *given, unsigned int part);
  /// Returns whether the solve is to start from x.
  bool prepare_start(Task task, double *x);
  void check(Task task, const double *x, const double *given, const Control &control) const;
  void check_parts(Task task, unsigned int parts) const;
  unsigned int solve(Task task, double *x, const double *given, const Control &control,
                     unsigned int parts);
  unsigned int solve_by_options(Task task, std::vector<double> &x, const std::vector<double> &given,
                                unsigned int parts);
  void judge_gradient();

  void require_setup(const char *call) const {
    if (!round || !round->free_modes)
      refuse(call, "call setup() first");
  }

  void require_element(const char *call, const std::size_t e) const {
    require_setup(call);
    if (e >= labels.size())
      refuse(call, concat("this rank has ", labels.size(), " elements, and so none numbered ", e));
  }
};

Round &ElementSolver::Implementation::open_round(const char *call) {
  if (is_broken)
    refuse(call, "an element or the first set-up has failed; make a new solver");
  if (!system) {
    setting.space.check(setting.options);
    const ElementSpace &space = setting.space;
    system = space.is_mixed()        ? make_mixed_system(setting)
             : space.shares_pressure ? make_block_system(setting)
                                     : make_conforming_system(setting);
  }
  if (!round || round->is_closed) {
    round.reset();
    round = std::make_unique<Round>(setting);
    round->has_come.resize(labels.size());
    system->open_round();
  }
  return *round;
}

void ElementSolver::Implementation::add(const std::vector<Index> &indices,
                                        const std::vector<double> &matrix, const Details &details) {
  Round &open = open_round("add_element");
  const std::size_t e = details.number.value_or(open.n_elements);
  if (first_fingerprint ? e >= labels.size() || open.has_come[e] : e != open.n_elements)
    refuse("add_element",
           concat("element ", e, " has come before, or was not in the first set-up"));
  open.element.take(e, indices, matrix, details);
  open.constraints.resolve(indices, terms);

  // What has taken a part of the element cannot give it back.
  is_broken = true;
  if (!first_fingerprint)
    placement.add(open.element);
  open.loads.add(indices, terms, open.element);
  system->add(indices, terms, open.element);
  is_broken = false;

  std::uint64_t hash = e;
  for (const Index dof : terms.dofs)
    hash = (hash ^ dof) * scrambler + 1;
  open.fingerprint += hash;
  ++open.n_elements;
  if (first_fingerprint)
    open.has_come[e] = true;
}

void ElementSolver::Implementation::analyse() {
  if (setting.options.robin_operator == RobinOperator::scalar &&
      setting.options.method != Method::direct && !setting.integrate)
    refuse("setup", "the scalar Robin operator needs set_interface_integrals()");
  ElementPattern &pattern = system->close(*round->constraints.ties);
  if (setting.may_float())
    system->pieces.emplace(pattern);
  placement.locate(pattern, system->pieces);
  labels = placement.partition(pattern, std::move(subdomains));
}

void ElementSolver::Implementation::setup() {
  on_all_ranks(setting.comm, [&] {
    // Only a rank without elements has not begun the round.
    if (first_fingerprint && !labels.empty() &&
        (round->is_closed || round->n_elements < labels.size()))
      refuse("setup", "an element is missing; a further set-up needs every element again");
    open_round("setup");
    require_same_on_all_ranks(setting);
  });
  on_all_ranks(setting.comm, [&] {
    is_broken = !first_fingerprint;
    round->is_closed = true;
    round->constraints.finish();
    round->loads.finish();
    if (round->fingerprint != first_fingerprint.value_or(round->fingerprint))
      refuse("setup", "the elements have other unknowns or constraints than in the first set-up; "
                      "make a new solver");
    if (const Options &options = setting.options; options.progress)
      options.progress(options.method == Method::direct ? "factorization" : "decomposition");
    if (!first_fingerprint)
      analyse();
    factorize();
    first_fingerprint = round->fingerprint;
    is_broken = false;
  });
}

void ElementSolver::Implementation::factorize() {
  system->setup(labels, round->constraints);
  load.resize(std::size_t(n_parts()) * setting.n_owned);
  has_sources = false;
  FreeModes free_modes(setting, *system, placement);
  ranks::meet(setting.comm);
  round->free_modes.emplace(std::move(free_modes));
}

std::vector<double> ElementSolver::Implementation::prepare_load(const Task task,
                                                                const double *given,
                                                                const unsigned int part) {
  double *const load = this->load.data() + std::size_t(part) * setting.n_owned;
  const ConstraintTable &constraints = round->constraints;
  const ElementLoads &loads = round->loads;
  std::vector<double> constrained_rows;
  on_all_ranks(setting.comm, [&] {
    if (task == Task::element_loads && !loads.has_loads)
      refuse("solve", "no load was given, here or with the elements");
    for_entries(setting.n_owned, [&](const std::size_t i) {
      load[i] = task != Task::element_loads ? given[std::size_t(part) * setting.n_owned + i]
                                            : (part == 0 ? loads.loads[i] : 0);
    });
    const bool is_condensed = inverts(task) || task == Task::assembled_load;
    for (std::size_t t = 0; is_condensed && t < constraints.diagonal.size(); ++t)
      if (const double row = std::exchange(load[constraints.ties->all[t].dof - setting.first], 0.);
          inverts(task))
        constrained_rows.push_back(row / constraints.diagonal[t]);
    if (task != Task::element_loads && task != Task::transposed_inverse)
      loads.turn(load);
    if (task == Task::assembled_load)
      for_entries(setting.n_owned, [&](const std::size_t i) { load[i] -= loads.lift[i]; });
  });
  if (task == Task::given_load)
    constraints.ties->condense(load);
  on_all_ranks(setting.comm, [&] {
    for (const unsigned int i : constraints.unused)
      if (load[i] != 0)
        refuse("solve",
               concat("the unknown ", setting.first + i, " has a load, but is in no element"));
  });
  return constrained_rows;
}

bool ElementSolver::Implementation::prepare_start(const Task task, double *x) {
  // No error is small against a solution of zero, unless the solve starts there.
  if (!setting.options.use_initial_guess || inverts(task) ||
      (round->loads.lift_energy == 0 &&
       global_dot(load.data(), load.data(), load.size(), setting.comm) == 0)) {
    if (setting.options.absolute)
      std::fill_n(x, load.size(), 0.);
    return setting.options.absolute;
  }
  for (std::size_t first = 0; first < load.size(); first += setting.n_owned) {
    for (const Tie &tie : round->constraints.ties->all)
      x[first + tie.dof - setting.first] = 0;
    for (const unsigned int i : round->constraints.unused)
      x[first + i] = 0;
  }
  const double square = global_dot(x, x, load.size(), setting.comm);
  if (!std::isfinite(square))
    refuse("solve", "the initial guess is not finite");
  return square > 0 || setting.options.absolute;
}

void ElementSolver::Implementation::check(const Task task, const double *x, const double *given,
                                          const Control &control) const {
  require_setup("solve");
  if (!(control.tolerance >= 0 && control.reduction >= 0))
    refuse("solve", "the tolerance must not be negative");
  if (!setting.options.absolute && control.tolerance >= 1)
    throw InputError(concat("robindd: the tolerance is relative, so ", control.tolerance,
                            " would accept any vector; give one below 1, such as 1e-8, or set the "
                            "option 'absolute' to have it bound the norm of the residual"));
  if (setting.n_owned > 0 && (x == nullptr || (given == nullptr && task != Task::element_loads)))
    refuse("solve", "the solution or the load is a null pointer");
}

void ElementSolver::Implementation::check_parts(const Task task, const unsigned int parts) const {
  if (parts < n_parts())
    refuse("solve", "the elements have an imaginary part; call solve_complex()");
  if (parts > n_parts())
    refuse("solve_complex", "no element has an imaginary part; call solve()");
  if (parts > 1 && task != Task::element_loads && task != Task::given_load)
    refuse("solve_complex", "takes only the elements' loads, or a plain sum of loads");
}

void ElementSolver::Implementation::judge_gradient() {
  if (report.gradient > setting.options.gradient_tolerance)
    throw NoSolution(NoSolution::gradients, "", report.gradient);
  if (report.gradient <= std::max(notable_gradient, 2 * told_gradient))
    return;
  told_gradient = report.gradient;
  tell(concat(std::round(1000 * report.gradient) / 10,
              "% of the load is a gradient, and is removed: it has a divergence where there is no "
              "mass term, as a current has that crosses a coil's facets"),
       setting.options, setting.comm);
}

unsigned int ElementSolver::Implementation::solve(const Task task, double *x, const double *given,
                                                  const Control &control,
                                                  const unsigned int parts) {
  const std::lock_guard lock(mutex);
  on_all_ranks(setting.comm, [&] {
    check(task, x, given, control);
    check_parts(task, parts);
    if (!inverts(task) && ranks::any(round->constraints.has_new_values, setting.comm)) {
      round->constraints.share_values();
      round->loads.update_lift();
    }
  });
  const std::vector<double> constrained_rows = prepare_load(task, given, 0);
  if (parts > 1)
    prepare_load(task, given, 1);
  const Job job = {load.data(),
                   inverts(task) ? nullptr : &round->loads,
                   x,
                   prepare_start(task, x),
                   task == Task::transposed_inverse,
                   std::exchange(has_sources, false) ? &sources : nullptr};
  report = {};
  // A Krylov method's residuals end as rounding, which need not balance.
  round->free_modes->balance(
      job.load, job.loads, inverts(task) ? HUGE_VAL : setting.options.imbalance_tolerance, report);
  const auto complete = [&] {
    if (job.is_transposed)
      round->loads.turn(x);
    for (std::size_t t = 0; t < constrained_rows.size(); ++t)
      x[round->constraints.ties->all[t].dof - setting.first] = constrained_rows[t];
  };
  try {
    run_outer_loop(system->start(job), task, job.starts_from_x, control, setting.options,
                   setting.comm, report);
  } catch (const NotConverged &) {
    complete();
    throw;
  }
  complete();
  if (!inverts(task))
    judge_gradient();
  return report.steps;
}

unsigned int ElementSolver::Implementation::solve_by_options(const Task task,
                                                             std::vector<double> &x,
                                                             const std::vector<double> &given,
                                                             const unsigned int parts) {
  const Options &options = setting.options;
  on_all_ranks(setting.comm, [&] {
    if (task == Task::given_load && given.size() / parts != setting.n_owned)
      refuse("solve", concat("the load has ", given.size() / parts, " entries, and this rank owns ",
                             setting.n_owned, " unknowns"));
    x.resize(std::size_t(parts) * setting.n_owned);
  });
  Control control;
  control.tolerance = options.tolerance != 0 ? options.tolerance : control.tolerance;
  control.max_steps = options.max_steps > 0 ? options.max_steps : control.max_steps;
  return solve(task, x.data(), given.data(), control, parts);
}

ElementSolver::ElementSolver(const Index n_unknowns, const Options &options, const MPI_Comm comm)
    : ElementSolver(equal_part(n_unknowns, comm), options, comm) {}

ElementSolver::ElementSolver(const Range owned, const Options &options, const MPI_Comm comm)
    : implementation(new Implementation{{options, comm, offsets_of(owned, comm)}}) {}

ElementSolver::ElementSolver(ElementSolver &&) noexcept = default;
ElementSolver &ElementSolver::operator=(ElementSolver &&) noexcept = default;
ElementSolver::~ElementSolver() = default;

ElementSolver::Range ElementSolver::owned() const {
  const Setting &setting = implementation->setting;
  return {setting.first, setting.first + setting.n_owned};
}

void ElementSolver::set_space(const ElementSpace &space) {
  if (implementation->system)
    refuse("set_space", "call it before the first constraint or element");
  space.check(implementation->setting.options);
  implementation->setting.space = space;
}

void ElementSolver::reserve(const std::size_t n_elements) {
  // Untouched pages cost nothing, and the margin takes the elements that come from other ranks.
  implementation->setting.n_expected = n_elements + n_elements / 4;
}

void ElementSolver::constrain(const Index index, const double value,
                              const std::vector<std::pair<Index, double>> &combination) {
  const Offsets &offsets = implementation->setting.offsets;
  const auto check = [&](const Index dof, const double number) {
    if (dof < offsets.front() || dof >= offsets.back() || !std::isfinite(number))
      refuse("constrain", concat("that of the unknown ", index,
                                 " has an index out of range, or a number that is not finite"));
  };
  check(index, value);
  for (const auto &[dof, weight] : combination)
    check(dof, weight);
  implementation->open_round("constrain").constraints.add({index, value, combination});
}

void ElementSolver::set_value(const Index index, const double value) {
  const std::lock_guard lock(implementation->mutex);
  implementation->require_setup("set_value");
  if (!std::isfinite(value) || !implementation->round->constraints.set_value(index, value))
    refuse("set_value",
           concat("the unknown ", index, " needs a finite value, and a constraint from this rank"));
}

void ElementSolver::add_element(const std::vector<Index> &indices,
                                const std::vector<double> &matrix) {
  implementation->add(indices, matrix, {});
}

void ElementSolver::add_element(const std::vector<Index> &indices,
                                const std::vector<double> &matrix, const Details &details) {
  implementation->add(indices, matrix, details);
}

void ElementSolver::join_pressure(const std::size_t element, const unsigned int junction,
                                  const double conductance) {
  Round &open = implementation->open_round("join_pressure");
  const bool has_come =
      element < open.has_come.size() ? open.has_come[element] : element < open.n_elements;
  if (!implementation->setting.space.is_mixed() || !has_come || junction >= most_junctions ||
      !(conductance > 0 && std::isfinite(conductance)))
    refuse("join_pressure", concat("needs a mixed problem, an element that has been added, a "
                                   "junction below ",
                                   most_junctions, ", and a positive conductance"));
  implementation->system->join(element, junction, conductance);
  open.fingerprint += (element * most_junctions + junction + 1) * scrambler;
}

void ElementSolver::set_subdomains(Subdomains subdomains) {
  if (implementation->first_fingerprint)
    refuse("set_subdomains", "call it before the first set-up");
  implementation->subdomains = std::move(subdomains);
}

void ElementSolver::set_interface_integrals(InterfaceIntegrals::Function integrate) {
  if (implementation->system)
    refuse("set_interface_integrals", "call it before the first constraint or element");
  implementation->setting.integrate = std::move(integrate);
}

void ElementSolver::setup() {
  implementation->setup();
}

void ElementSolver::setup(const std::vector<double> &pressure_blocks) {
  const Setting &setting = implementation->setting;
  on_all_ranks(setting.comm, [&] {
    implementation->require_setup("setup");
    const std::size_t n = setting.space.n_pressures;
    if (!setting.space.is_mixed() ||
        pressure_blocks.size() != implementation->labels.size() * n * n ||
        !std::isfinite(std::accumulate(pressure_blocks.begin(), pressure_blocks.end(), 0.)))
      refuse("setup", "needs a mixed problem, and a finite block for each element's pressures");
  });
  implementation->round->free_modes.reset();
  on_all_ranks(setting.comm, [&] {
    implementation->system->set_pressure_blocks(pressure_blocks);
    implementation->factorize();
  });
}

unsigned int ElementSolver::solve(const Task task, double *x, const double *load,
                                  const Control &control) const {
  return implementation->solve(task, x, load, control, 1);
}

void ElementSolver::set_sources(const double *load) {
  Implementation &own = *implementation;
  const std::lock_guard lock(own.mutex);
  on_all_ranks(own.setting.comm, [&] {
    own.check(Task::given_load, load, load, {});
    own.check_parts(Task::given_load, 1);
  });
  own.prepare_load(Task::given_load, load, 0);
  on_all_ranks(own.setting.comm, [&] { own.sources = own.load; });
  own.has_sources = true;
}

unsigned int ElementSolver::solve(std::vector<double> &x, const std::vector<double> &load) const {
  return implementation->solve_by_options(Task::given_load, x, load, 1);
}

unsigned int ElementSolver::solve(std::vector<double> &x) const {
  return implementation->solve_by_options(Task::element_loads, x, {}, 1);
}

unsigned int ElementSolver::solve_complex(const Task task, double *x, const double *load,
                                          const Control &control) const {
  return implementation->solve(task, x, load, control, 2);
}

unsigned int ElementSolver::solve_complex(std::vector<std::complex<double>> &x,
                                          const std::vector<std::complex<double>> &load) const {
  x.resize(implementation->setting.n_owned);
  std::vector<double> parts = by_parts(x);
  const auto write = [&] {
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] = {parts[i], parts[x.size() + i]};
  };
  try {
    implementation->solve_by_options(Task::given_load, parts, by_parts(load), 2);
  } catch (const NotConverged &) {
    write();
    throw;
  }
  write();
  return report().steps;
}

const Statistics &ElementSolver::statistics() const {
  implementation->require_setup("statistics");
  Statistics &statistics = implementation->statistics;
  statistics = implementation->system->solver().statistics();
  statistics.free_motions = implementation->round->free_modes->n_pieces(NoSolution::rigid_motion);
  return statistics;
}

Report ElementSolver::report() const {
  const std::lock_guard lock(implementation->mutex);
  return implementation->report;
}

unsigned int ElementSolver::subdomain(const std::size_t element) const {
  implementation->require_element("subdomain", element);
  return implementation->setting.options.method == Method::direct ? 0
                                                                  : implementation->labels[element];
}

unsigned int ElementSolver::piece(const std::size_t element) const {
  implementation->require_element("piece", element);
  const std::optional<Pieces> &pieces = implementation->system->pieces;
  if (!pieces)
    refuse("piece", "the pieces are known only where a constant may float");
  return pieces->of_element[element];
}

unsigned int ElementSolver::n_floating_pieces(const unsigned int component) const {
  implementation->require_setup("n_floating_pieces");
  return implementation->round->free_modes->n_pieces(component);
}

std::optional<unsigned int> ElementSolver::floating_piece(const std::size_t element,
                                                          const unsigned int component) const {
  implementation->require_element("floating_piece", element);
  const std::optional<Pieces> &pieces = implementation->system->pieces;
  return pieces ? implementation->round->free_modes->number(pieces->of_element[element], component)
                : std::nullopt;
}

std::vector<std::complex<double>> ElementSolver::spectrum() const {
  const std::lock_guard lock(implementation->mutex);
  on_all_ranks(implementation->setting.comm, [&] { implementation->require_setup("spectrum"); });
  return implementation->system->solver().spectrum();
}
} // namespace robindd
