cmake_minimum_required(VERSION 3.20)
project(taylor_hood CXX)

find_package(robindd REQUIRED)
add_executable(taylor_hood taylor_hood.cc)
target_link_libraries(taylor_hood PRIVATE robindd::robindd)
