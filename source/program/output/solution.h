#pragma once

#include <robindd/internal/element_kind.h>
#include <robindd/pde.h>

namespace robindd::internal {
/// A solution's values at a rule's points, cell by cell. One object serves one thread.
template <int dim>
class Sampler {
public:
  struct Sample {
    dealii::Tensor<1, dim> u;
    /// Of a nodal field. Of a vector element, the divergence or the curl is in the first row.
    dealii::Tensor<2, dim> derivatives;
    double pressure;
  };

  virtual ~Sampler() = default;

  std::vector<Sample> samples;
  /// The coefficient of the first pressure, which for a mixed problem is the cell's mean.
  double first_pressure = 0;

  /// A cell as the Solution numbers it.
  virtual void reinit(std::size_t cell) = 0;
  virtual const std::vector<dealii::Point<dim>> &points() const = 0;
  virtual double JxW(unsigned int q) const = 0;
  /// Other points in that cell.
  virtual Sites<dim> sites(const std::vector<dealii::Point<dim>> &others) const = 0;
};

/// A solution on this rank's cells, which are numbered from 0, as the output reads it. Sampling
/// needs the ghost values of `values`.
template <int dim>
class Solution {
public:
  Solution(const dealii::FiniteElement<dim> &fe, const ParallelVector &values,
           const std::size_t n_cells, const MPI_Comm comm)
      : kind(fe), simplex(fe.reference_cell().is_simplex()), degree(fe.degree), values(values),
        n_cells(n_cells), comm(comm) {}
  virtual ~Solution() = default;

  const ElementKind kind;
  const bool simplex;
  /// As deal.II counts, so from 1.
  const unsigned int degree;
  const ParallelVector &values;
  const std::size_t n_cells;
  const MPI_Comm comm;

  /// The weights and a nodal field's gradient are found only if `more` asks for them; the gradient
  /// brings the weights.
  virtual std::unique_ptr<Sampler<dim>> sampler(const dealii::Quadrature<dim> &rule,
                                                dealii::UpdateFlags more) const = 0;

  /// Gives a cell's means exactly.
  virtual dealii::Quadrature<dim> mean_rule() const = 0;

  virtual PlainCell<dim> cell(std::size_t c) const = 0;
  virtual unsigned int vertex_index(std::size_t c, unsigned int v) const = 0;
  virtual std::size_t n_vertices() const = 0;
  /// Its place in a SolveContext's fields by cell.
  virtual std::size_t field_index(std::size_t c) const = 0;
  /// The unknowns of a cell that a checkpoint keeps: those of the pressure, or all.
  virtual void list_state(std::size_t c, bool is_pressure,
                          std::vector<dealii::types::global_dof_index> &dofs) const = 0;
};
} // namespace robindd::internal
