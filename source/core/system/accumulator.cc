#include "system/accumulator.h"

namespace robindd::internal {
void Accumulator::finish() {
  Mail mail;
  for (const auto &[dof, value] : ghost_values) {
    std::vector<double> &message = mail[owner_of(setting.offsets, dof)];
    message.insert(message.end(), {double(dof), value});
  }
  ghost_values.clear();
  for (const auto &[rank, message] : deliver(setting.comm, std::move(mail)))
    for (std::size_t i = 0; i < message.size(); i += 2)
      add(message[i], message[i + 1]);
}
} // namespace robindd::internal
