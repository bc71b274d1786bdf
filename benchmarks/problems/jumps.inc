# Alpha and beta are random over six decades, from a file that the benchmark writes.
subsection Cell data
  set Names = a, b
end
subsection Problem
  subsection curl-curl
    set Alpha = a
    set Beta = b
  end
end
