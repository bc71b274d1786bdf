// A ring core with a winding all round it, in metres. To mesh it: gmsh -3 inductor.geo
SetFactory("OpenCASCADE");
Macro Ring
  Cylinder(100) = {0, 0, -height / 2, 0, 0, height, outer};
  Cylinder(101) = {0, 0, -height / 2, 0, 0, height, inner};
  BooleanDifference(tag) = {Volume{100}; Delete;}{Volume{101}; Delete;};
Return
tag = 1; inner = 0.020; outer = 0.030; height = 0.010; Call Ring;
tag = 2; inner = 0.017; outer = 0.033; height = 0.016; Call Ring;
Box(3) = {-0.05, -0.05, -0.025, 0.1, 0.1, 0.05};
parts() = BooleanFragments{Volume{1, 2, 3}; Delete;}{};
Physical Volume("core") = {1};
Physical Volume("coil") = {parts(1)};
Physical Volume("air") = {parts(2)};

MeshSize{PointsOf{Volume{parts(2)};}} = 0.025;
MeshSize{PointsOf{Volume{1, parts(1)};}} = 0.005;
Mesh.MshFileVersion = 4.1;
