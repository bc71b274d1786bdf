# Three layers. Each sees the headers of the one before at most, and the program only include/robindd.
# A new file, such as a PDE, needs no edit.
add_subdirectory(core)
add_subdirectory(fe)
add_subdirectory(program)
