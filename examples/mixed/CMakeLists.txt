cmake_minimum_required(VERSION 3.20)
project(mixed CXX)

find_package(robindd REQUIRED)
add_executable(mixed mixed.cc)
target_link_libraries(mixed PRIVATE robindd::robindd)
