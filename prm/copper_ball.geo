// A ball in a sphere of air, in metres. To mesh it: gmsh -3 copper_ball.geo
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 0.02};
Sphere(2) = {0, 0, 0, 0.1};
parts() = BooleanFragments{Volume{1, 2}; Delete;}{};
Physical Volume("copper") = {1};
Physical Volume("air") = {parts(1)};

MeshSize{PointsOf{Volume{parts(1)};}} = 0.045;
MeshSize{PointsOf{Volume{1};}} = 0.0035;
