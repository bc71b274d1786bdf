// A ring core with a winding all round it, in metres. To mesh it: gmsh -3 inductor.geo
SetFactory("OpenCASCADE");
// The corners of the core's section, and then of the winding's.
r() = {0.020, 0.030, 0.030, 0.020, 0.017, 0.033, 0.033, 0.017};
z() = {-0.005, -0.005, 0.005, 0.005, -0.008, -0.008, 0.008, 0.008};
For k In {0:7}
  Point(k + 1) = {r(k), 0, z(k)};
EndFor
For k In {1:4}
  Line(k) = {k, k % 4 + 1};
  Line(k + 4) = {k + 4, k % 4 + 5};
  Line(k + 8) = {k, k + 4};
EndFor
For k In {1:4}
  Curve Loop(10 * k) = {k, k % 4 + 9, -(k + 4), -(k + 8)};
  Plane Surface(k) = {10 * k};
EndFor
Curve Loop(50) = {1:4};
Plane Surface(5) = {50};
Extrude {{0, 0, 1}, {0, 0, 0}, 2 * Pi} {Surface{1:5};}
Delete {Surface{1:5};}
Box(6) = {-0.05, -0.05, -0.025, 0.1, 0.1, 0.05};
parts() = BooleanFragments{Volume{1:6}; Delete;}{};

// The winding's parts are named for the way of their current.
Physical Volume("inward") = {1};
Physical Volume("down") = {2};
Physical Volume("outward") = {3};
Physical Volume("up") = {4};
Physical Volume("core") = {5};
Physical Volume("air") = {parts(5)};

MeshSize{PointsOf{Volume{parts(5)};}} = 0.025;
MeshSize{PointsOf{Volume{1:5};}} = 0.0055;
MeshSize{PointsOf{Volume{4};}} = 0.003;
