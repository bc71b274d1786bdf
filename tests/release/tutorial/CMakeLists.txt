# Built as deal.II's tutorials are: by its macros, and in Debug unless told otherwise.
cmake_minimum_required(VERSION 3.3.0)
set(TARGET tutorial)
set(TARGET_SRC tutorial.cc)

find_package(deal.II 9.4 REQUIRED)
deal_ii_initialize_cached_variables()
project(${TARGET})
deal_ii_invoke_autopilot()

find_package(robindd REQUIRED)
target_link_libraries(${TARGET} robindd::robindd)
