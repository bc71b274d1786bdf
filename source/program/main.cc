#include "driver/program.h"

int main(int argc, char **argv) {
  return robindd::internal::run_program(argc, argv);
}
