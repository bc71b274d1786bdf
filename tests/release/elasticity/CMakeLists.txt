cmake_minimum_required(VERSION 3.20)
project(elasticity CXX)

find_package(robindd REQUIRED)
add_library(elasticity MODULE elasticity.cc)
target_link_libraries(elasticity PRIVATE robindd::robindd)

# The parameter file looks for the library beside itself.
configure_file(beam.prm beam.prm COPYONLY)
