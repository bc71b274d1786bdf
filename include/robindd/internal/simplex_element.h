#pragma once

#include <robindd/export.h>

#include <deal.II/fe/fe.h>

namespace robindd::internal {
enum class SimplexFamily { raviart_thomas, mixed, nedelec, pressure };

template <int dim>
class SimplexBasis;

/// An element on simplices: a vector, a discontinuous pressure whose first function is 1, or both.
/// Each cell is mapped from the reference one with its vertices in
/// the lexicographic order of their coordinates, so no orientation is left to mend.
template <int dim>
class ROBINDD_EXPORT SimplexElement : public dealii::FiniteElement<dim> {
public:
  SimplexElement(SimplexFamily family, unsigned int degree);

  const SimplexFamily family;

  std::string get_name() const override;
  std::unique_ptr<dealii::FiniteElement<dim>> clone() const override {
    return std::make_unique<SimplexElement>(*this);
  }
  bool has_support_on_face(unsigned int shape_function, unsigned int face) const override;

protected:
  using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;
  using Data = typename dealii::FiniteElement<dim>::InternalDataBase;
  using MappingData = typename dealii::Mapping<dim>::InternalDataBase;
  using Geometry = dealii::internal::FEValuesImplementation::MappingRelatedData<dim, dim>;
  using Output = dealii::internal::FEValuesImplementation::FiniteElementRelatedData<dim, dim>;

  dealii::UpdateFlags requires_update_flags(dealii::UpdateFlags flags) const override;
  std::unique_ptr<Data> get_data(dealii::UpdateFlags flags, const dealii::Mapping<dim> &,
                                 const dealii::Quadrature<dim> &, Output &) const override;

  void fill_fe_values(const CellIterator &cell, dealii::CellSimilarity::Similarity,
                      const dealii::Quadrature<dim> &, const dealii::Mapping<dim> &,
                      const MappingData &, const Geometry &geometry, const Data &data,
                      Output &output) const override;

  using dealii::FiniteElement<dim>::fill_fe_face_values;
  void fill_fe_face_values(const CellIterator &cell, unsigned int,
                           const dealii::hp::QCollection<dim - 1> &, const dealii::Mapping<dim> &,
                           const MappingData &, const Geometry &geometry, const Data &data,
                           Output &output) const override;

  void fill_fe_subface_values(const CellIterator &cell, unsigned int, unsigned int,
                              const dealii::Quadrature<dim - 1> &, const dealii::Mapping<dim> &,
                              const MappingData &, const Geometry &geometry, const Data &data,
                              Output &output) const override;

private:
  std::shared_ptr<const SimplexBasis<dim>> basis;

  SimplexElement(SimplexFamily family, unsigned int degree,
                 const std::shared_ptr<const SimplexBasis<dim>> &basis);

  void fill(const CellIterator &cell, const Geometry &geometry, const Data &data,
            Output &output) const;
};
} // namespace robindd::internal
