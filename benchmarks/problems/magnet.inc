# An iron frame with a gap and a square coil round its other leg, in SI units. All parts are made of
# cubes of 15 mm, and the current has no divergence on the mesh, as AMS needs.
set Dimension = 3
subsection Mesh
  set Extent = 0.27
end
subsection Problem
  set Name = curl-curl
  subsection curl-curl
    set Alpha = 1 / (4e-7*pi * if(abs(y - 0.135) < 0.015 \
      && abs(max(abs(x - 0.135), abs(z - 0.135)) - 0.06) < 0.015 \
      && (x < 0.135 || abs(z - 0.1425) > 0.0075), 2000, 1))
    set Beta = 0
    set Right hand side = \
      -1e6 * (abs(z - 0.135) < 0.03) * (abs(y - 0.135) > 0.03) * (abs(y - 0.135) < 0.045) \
           * sign(y - 0.135) * max(0, min(1, 3 - abs(x - 0.075)/0.015)); \
       1e6 * (abs(z - 0.135) < 0.03) * (abs(x - 0.075) > 0.03) * (abs(x - 0.075) < 0.045) \
           * sign(x - 0.075) * max(0, min(1, 3 - abs(y - 0.135)/0.015)); \
      0
  end
end
