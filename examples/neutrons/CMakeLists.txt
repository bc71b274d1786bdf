cmake_minimum_required(VERSION 3.20)
project(neutrons CXX)

find_package(robindd REQUIRED)
add_library(neutrons MODULE neutrons.cc)
target_link_libraries(neutrons PRIVATE robindd::robindd)

# The parameter file looks for the library beside itself.
configure_file(core.prm core.prm COPYONLY)
