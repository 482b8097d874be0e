// The rectangle (0,2) x (0,1), clockwise, with groups that overlap, are reversed or have no name.
// Gmsh 4.8.4 made the meshes beside it:
//   gmsh -2 plate.geo -format msh22 -o plate_22_ascii.msh
//   gmsh -2 plate.geo -format msh22 -bin -o plate_22_binary.msh
//   gmsh -2 plate.geo -format msh41 -save_parametric -o plate_41_ascii.msh
//   gmsh -2 plate.geo -format msh41 -bin -part 2 -o plate_41_binary.msh
Point(1) = {0, 0, 0, 1};
Point(2) = {0, 1, 0, 1};
Point(3) = {2, 1, 0, 1};
Point(4) = {2, 0, 0, 1};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("inlet: hot", 1) = {1};
Physical Curve("Walls", 2) = {2, -4};
Physical Curve(7) = {3, 4};
Physical Surface("plate", 1) = {1};
Physical Surface("steel", 2) = {1};
