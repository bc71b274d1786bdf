set Dimension = 3
subsection Problem
  set Name = curl-curl
  subsection curl-curl
    set Right hand side = 1; 2; 3
  end
end
