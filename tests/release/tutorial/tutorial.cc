// Calls both deal.II and robindd. With two deal.II libraries in it, it would die at its exit.

#include <robindd/options.h>

#include <deal.II/base/parameter_handler.h>

int main() {
  dealii::ParameterHandler handler;
  robindd::Options::declare_parameters(handler);
  handler.set("Method", "direct");
  robindd::Options options;
  options.parse_parameters(handler);
  return options.method == robindd::Method::direct ? 0 : 1;
}
