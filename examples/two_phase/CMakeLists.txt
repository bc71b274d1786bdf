cmake_minimum_required(VERSION 3.20)
project(two_phase CXX)

find_package(robindd REQUIRED)
add_executable(two_phase two_phase.cc)
target_link_libraries(two_phase PRIVATE robindd::robindd)
