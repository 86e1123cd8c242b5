// A sedimentary basin between hills, 6 km square, with z upwards. To mesh it:
//   gmsh -3 basin.geo
SetFactory("OpenCASCADE");
side = 6000;
base = -3000;

// The ground is lofted through cross-sections, each with a spline for its skyline.
For j In {0:4}
  y = j * side / 4;
  first = newp;
  For i In {0:6}
    x = i * side / 6;
    Point(first + i) = {x, y, 180 * (1 + Cos(2 * Pi * x / side)) * (1 + 0.4 * Sin(5 * y / side))};
  EndFor
  Point(first + 7) = {side, y, base};
  Point(first + 8) = {0, y, base};
  edge = newc;
  Spline(edge) = {first : first + 6};
  Line(edge + 1) = {first + 6, first + 7};
  Line(edge + 2) = {first + 7, first + 8};
  Line(edge + 3) = {first + 8, first};
  Wire(100 + j) = {edge : edge + 3};
EndFor
ThruSections(1) = {100 : 104};

Sphere(2) = {side / 2, side / 2, 500, 1};
Dilate {{side / 2, side / 2, 500}, {1700, 1700, 1500}} { Volume{2}; }
BooleanIntersection(3) = { Volume{1}; }{ Volume{2}; Delete; };
parts() = BooleanFragments{ Volume{1}; Delete; }{ Volume{3}; Delete; };
parts() -= {3};

ground() = CombinedBoundary{ Volume{3, parts()}; };
ground() = Abs(ground());
ground() -= Surface In BoundingBox{-1e4, -1e4, base - 1, 1e4, 1e4, base + 1};
ground() -= Surface In BoundingBox{-1, -1e4, -1e4, 1, 1e4, 1e4};
ground() -= Surface In BoundingBox{side - 1, -1e4, -1e4, side + 1, 1e4, 1e4};
ground() -= Surface In BoundingBox{-1e4, -1, -1e4, 1e4, 1, 1e4};
ground() -= Surface In BoundingBox{-1e4, side - 1, -1e4, 1e4, side + 1, 1e4};

Physical Volume("sediment") = {3};
Physical Volume("bedrock") = {parts()};
Physical Surface("ground") = {ground()};
Mesh.MeshSizeMax = 600;
MeshSize{ PointsOf{ Volume{3}; } } = 380;
Mesh.OptimizeThreshold = 0.5;
