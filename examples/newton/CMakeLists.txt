cmake_minimum_required(VERSION 3.20)
project(newton CXX)

find_package(robindd REQUIRED)
add_executable(newton newton.cc)
target_link_libraries(newton PRIVATE robindd::robindd)
