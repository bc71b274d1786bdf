cmake_minimum_required(VERSION 3.20)
project(heat CXX)

find_package(robindd REQUIRED)
add_library(heat MODULE heat.cc)
target_link_libraries(heat PRIVATE robindd::robindd)

# The parameter file looks for the library beside itself.
configure_file(calorimeter.prm calorimeter.prm COPYONLY)
