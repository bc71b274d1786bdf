#include "fe/element_kind.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
template <int dim>
ElementKind::ElementKind(const dealii::FiniteElement<dim> &fe) {
  using Data = dealii::FiniteElementData<dim>;
  const auto &first = fe.base_element(0), &last = fe.base_element(fe.n_base_elements() - 1);
  const bool has_pressure = fe.n_components() == dim + 1 && last.n_dofs_per_face() == 0;
  n_components = fe.n_components() - has_pressure;
  is_hdiv = !first.conforms(Data::H1);

  const bool has_constant = last.n_dofs_per_cell() == 1 || last.get_name().rfind("FE_DGP<", 0) == 0;
  if (!first.conforms(Data::Hdiv) || (is_hdiv && n_components != dim) ||
      (has_pressure ? !has_constant : !last.conforms(Data::Hdiv)))
    throw InputError("robindd::Solver cannot use " + fe.get_name() +
                     ": it needs an H(div) or H1 element, with at most a pressure in FE_DGP");

  for (unsigned int i = 0; has_pressure && i < fe.n_dofs_per_cell(); ++i) {
    const auto [base, index] = fe.system_to_base_index(i);
    const unsigned int first_on_face =
        dim == 2 ? fe.get_first_line_index() : fe.get_first_quad_index();
    const unsigned int first_inside =
        dim == 2 ? fe.get_first_quad_index() : fe.get_first_hex_index();
    if (base.first + 1 == fe.n_base_elements())
      roles.push_back(index == 0 ? Role::balance : Role::multiplier);
    else
      roles.push_back(i >= first_on_face && i < first_inside ? Role::carrier : Role::ordinary);
    balance = roles.back() == Role::balance ? i : balance;
  }

  // Unknowns along the edge of a subdomain. Nodal elements in 3D need more, because all on the
  // edges join the coarse problem.
  const bool simplex = fe.reference_cell().is_simplex();
  const double wanted = dim == 2 ? 16 : (is_hdiv ? (simplex ? 3 : 4) : (n_components == 1 ? 8 : 6));
  cells_per_side = std::max<long>(2, std::lround(wanted / first.degree));
  cells_per_subdomain = std::pow(cells_per_side, dim) * (simplex ? dim * (dim - 1) : 1);
}

template ElementKind::ElementKind(const dealii::FiniteElement<2> &);
template ElementKind::ElementKind(const dealii::FiniteElement<3> &);
} // namespace robindd::internal
