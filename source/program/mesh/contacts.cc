#include "mesh/contacts.h"

#include <algorithm>

namespace robindd::internal {
namespace {
/// The sides that wait for their second cell, in a list for each least vertex.
class OpenSides {
public:
  explicit OpenSides(const std::size_t n_vertices) : first(n_vertices, none) {}

  /// Closes the side with these vertices and writes its cell and side first, or else opens it.
  bool meet(const FaceKey &key, Contacts::Contact &contact) {
    for (unsigned int *link = &first[key[0]]; *link != none; link = &entries[*link].next)
      if (Entry &entry = entries[*link]; entry.key == key) {
        contact.cells[0] = entry.cell;
        contact.sides[0] = entry.side;
        free.push_back(*link);
        *link = entry.next;
        return true;
      }
    if (free.empty()) {
      free.push_back(entries.size());
      entries.emplace_back();
    }
    entries[free.back()] = {key, contact.cells[1], first[key[0]], contact.sides[1]};
    first[key[0]] = free.back();
    free.pop_back();
    return false;
  }

private:
  static constexpr unsigned int none = -1;
  struct Entry {
    FaceKey key;
    unsigned int cell, next;
    unsigned char side;
  };
  std::vector<unsigned int> first, free;
  std::vector<Entry> entries;
};
} // namespace

Contacts find_contacts(const MeshData &mesh) {
  Contacts contacts;
  contacts.all.reserve(mesh.n_cells() * mesh.faces_per_cell() / 2 + mesh.boundary_faces.size());
  OpenSides open(mesh.vertices.size());
  for (unsigned int c = 0; c < mesh.n_cells(); ++c)
    for (unsigned int f = 0; f < mesh.faces_per_cell(); ++f)
      if (Contacts::Contact contact = {{no_cell, c}, {0, static_cast<unsigned char>(f)}};
          open.meet(mesh.face(c, f), contact))
        contacts.all.push_back(contact);
  for (const BoundaryFace &face : mesh.boundary_faces)
    if (Contacts::Contact contact = {{no_cell, no_cell}, {}}; open.meet(face.vertices, contact))
      contacts.add(contact, {face.patch});
  return contacts;
}
} // namespace robindd::internal
