# A copper plate in the magnet's gap.
subsection Problem
  subsection curl-curl
    set Conductivity = 5.8e7 * (abs(x - 0.2025) < 0.0375 && abs(y - 0.135) < 0.045 && abs(z - 0.1425) < 0.0075)
    set Frequency = 50
  end
end
