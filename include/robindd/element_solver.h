#pragma once

#include <robindd/element_space.h>
#include <robindd/exceptions.h>
#include <robindd/ranks.h>

#include <array>
#include <complex>
#include <memory>
#include <optional>

namespace robindd {
/// Solves a system that is a sum of dense element matrices, by two-sided Robin-Robin domain
/// decomposition. It needs no deal.II.
///
///     robindd::ElementSolver solver(n_unknowns, options);
///     for (each element)
///       solver.add_element(indices, matrix);
///     solver.setup();
///     const unsigned int steps = solver.solve(x, load);
///
/// That is enough for a positive definite sum, which may be mildly non-symmetric. All other calls
/// are optional.
///
/// On several ranks, each adds its own elements, and its vectors hold the unknowns of `owned()`.
/// The constructors, `setup()`, `solve()` and `spectrum()` are collective, and throw on all ranks.
///
/// Misuse throws InputError, a load without a solution NoSolution, an indefinite matrix Breakdown,
/// and a solve that fails NotConverged, after writing its last iterate.
class ROBINDD_EXPORT ElementSolver {
public:
  using Index = std::uint64_t;
  struct Range {
    Index begin, end;
  };

  /// Starts MPI if the program has not. The ranks own equal parts of the unknowns.
  explicit ElementSolver(Index n_unknowns, const Options &options = {},
                         MPI_Comm comm = MPI_COMM_SELF);
  /// Each rank's range follows that of the rank before. The first may begin anywhere, and the last
  /// must end below 2^53.
  ElementSolver(Range owned, const Options &options, MPI_Comm comm = MPI_COMM_SELF);
  ElementSolver(ElementSolver &&) noexcept;
  ElementSolver &operator=(ElementSolver &&) noexcept;
  ~ElementSolver();

  Range owned() const;

  /// Before the first element, and the same on all ranks.
  void set_space(const ElementSpace &space);

  /// About how many elements this rank will add. It spares the copies of growing arrays.
  void reserve(std::size_t n_elements);

  /// Makes an unknown `value` plus a combination of free ones. Call it before the first element
  /// that has the unknown, on each rank that has one. A repeat must agree.
  void constrain(Index index, double value,
                 const std::vector<std::pair<Index, double>> &combination = {});

  /// After a set-up, gives a constraint a new value for the solves that follow. Call it on each
  /// rank that has given the constraint.
  void set_value(Index index, double value);

  /// What else may be known of an element.
  struct Details {
    /// For all elements or for none. Without, the solver lays them out by their neighbours.
    std::optional<std::array<double, 3>> center = {};
    /// Of its bounding box, so that flat elements get compact subdomains.
    std::array<double, 3> sides = {};
    /// By which a load's slight imbalance is spread.
    double volume = 1;
    /// The flux that each unknown carries out of it. `SpaceKind::flux` without pressures needs it.
    std::vector<double> outflows = {};
    /// Its part of the load, for `solve(x)`.
    std::vector<double> load = {};
    /// After a set-up: which element this is, by the order of the first. By default the next.
    std::optional<std::size_t> number = {};
    /// Its unknowns, if they are not the space's layout.
    std::vector<ElementSpace::Unknown> layout = {};
    /// Where each unknown of a nodal vector field lies; for all elements or for none. They show
    /// free rotations, and save steps with a shared pressure.
    std::vector<std::array<double, 3>> positions = {};
    /// The matrix's imaginary part, by rows: symmetric and positive semidefinite, as the real part
    /// must then be. If any element has one, even of zeros, the system is for `solve_complex()`.
    std::vector<double> imaginary = {};
    /// For `SpaceKind::edge`: adds the shape functions' products in L2 to a matrix of zeros, and
    /// returns the volume. It is called if the element has no mass term. The gauge is then
    /// Coulomb's, and a load's gradient part that of L2; without it, both go by the diagonal.
    std::function<double(std::vector<double> &)> mass = {};
  };

  /// The matrix is given by rows. Call it from one thread at a time.
  void add_element(const std::vector<Index> &indices, const std::vector<double> &matrix);
  void add_element(const std::vector<Index> &indices, const std::vector<double> &matrix,
                   const Details &details);

  /// For a mixed problem: joins the mean pressure p of an element that has been added to a
  /// junction, such as a well. Junctions are numbered from 0 over all ranks. The flow conductance
  /// times (p_j - p) enters the element, with the p_j at which a junction's flows sum to zero. A
  /// net rate goes into the elements' loads, shared in proportion to the conductances.
  void join_pressure(std::size_t element, unsigned int junction, double conductance);

  /// How the first set-up gets its subdomains.
  struct Subdomains {
    /// Each element's, numbered over all ranks. If empty, each rank cuts its own elements.
    std::vector<unsigned int> of_element = {};
    /// How many the ranks cut in all, or else how many elements one has; 0 chooses.
    std::uint64_t count = 0;
    unsigned int size = 0;
    /// Cuts this rank's elements into so many parts, in place of coordinate bisection.
    std::function<std::vector<unsigned int>(std::size_t)> cut = {};
  };
  void set_subdomains(Subdomains subdomains);

  /// What only the published variants read: integrals over the faces between subdomains.
  struct InterfaceIntegrals {
    /// A shape function's integral over one face, its entry of the lumped mass matrix, and that
    /// times its trace's mean square.
    struct Weights {
      double integral = 0, mass = 0, trace = 0;
    };
    /// Takes an element's number, its indices, and their weights on one face.
    using Take =
        std::function<void(std::size_t, const std::vector<Index> &, const std::vector<Weights> &)>;
    /// The mean sides of those faces and of the interfaces.
    struct Sizes {
      double h = 1, H = 1;
    };
    /// Given each element's subdomain. All ranks call it, within `on_all_ranks()`.
    using Function = std::function<Sizes(const std::vector<unsigned int> &, const Take &)>;
  };
  /// Before the first element.
  void set_interface_integrals(InterfaceIntegrals::Function integrate);

  /// Partitions and factorizes. For new numbers, give the constraints and every element again and
  /// call it again; that costs less.
  void setup();
  /// For a mixed problem that is set up, with the matrices [A, B^T; B, -D]: factorizes for a new D,
  /// as when a time step changes. It is given element after element, by rows. The rest is kept.
  void setup(const std::vector<double> &pressure_blocks);

  /// Solves to `options.tolerance`, by default 1e-8, and returns the steps. With the default
  /// options that is the relative error in the energy norm. x is resized, and meets the
  /// constraints. `load` is the plain sum of the elements' loads.
  unsigned int solve(std::vector<double> &x, const std::vector<double> &load) const;
  /// For the loads in the elements' details.
  unsigned int solve(std::vector<double> &x) const;

  /// An `assembled_load` is condensed, and holds the effect of the constraints' values. The two
  /// inverses take those values as zero, and invert a diagonal entry in the constrained rows.
  enum class Task { element_loads, given_load, assembled_load, inverse, transposed_inverse };
  struct Control {
    enum class Verdict { iterate, success, failure };

    double tolerance = 1e-8;
    unsigned int max_steps = 1000;
    /// If given, it is told each step's number and residual once, and has the last word.
    std::function<Verdict(unsigned int, double)> check = {};
    /// This share of the first residual is enough too. Unless that is `absolute`, it counts as 1.
    double reduction = 0;
  };
  /// The general form, for arrays of the owned unknowns. Threads that solve at once take turns.
  unsigned int solve(Task task, double *x, const double *load, const Control &control) const;

  /// A time step's load holds the last state too. This gives the next solve the part that does not,
  /// as a plain sum, so that `Report::gradient` is a share of that. Collective.
  void set_sources(const double *load);

  /// For a system with an imaginary part. The constraints' values and the elements' loads are real.
  unsigned int solve_complex(std::vector<std::complex<double>> &x,
                             const std::vector<std::complex<double>> &load) const;
  /// Its general form. The arrays hold the owned unknowns' real and then their imaginary parts.
  unsigned int solve_complex(Task task, double *x, const double *load,
                             const Control &control) const;

  const Statistics &statistics() const;
  /// Of the last solve.
  Report report() const;
  unsigned int subdomain(std::size_t element) const;

  /// The connected piece that an element is in, numbered from 0 over all ranks. It is not known for
  /// `flux` and `edge` without a pressure.
  unsigned int piece(std::size_t element) const;
  /// The connected pieces in which nothing holds a component's constant, and the one that an
  /// element is in, if any. Such a constant is zero at one unknown of its piece.
  unsigned int n_floating_pieces(unsigned int component) const;
  std::optional<unsigned int> floating_piece(std::size_t element, unsigned int component) const;

  /// The eigenvalues of the iteration operator without relaxation, on rank 0. Small problems only.
  std::vector<std::complex<double>> spectrum() const;

private:
  struct __attribute__((visibility("hidden"))) Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace robindd
