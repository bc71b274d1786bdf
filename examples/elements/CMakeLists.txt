cmake_minimum_required(VERSION 3.20)
project(elements CXX)

find_package(robindd REQUIRED COMPONENTS core)
add_executable(elements elements.cc)
target_link_libraries(elements PRIVATE robindd::core)
