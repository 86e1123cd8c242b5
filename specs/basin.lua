-- A buried source under a sedimentary basin with topography. basin.geo made the mesh.
return {
  element = "tet",
  N = 4,
  precision = "float",
  accuracy = 0.02, -- the layer, which is under two cells thick, echoes about 1%
  mesh = { file = "basin.msh" },
  medium = {
    regions = {
      bedrock = { c = 4000, rho = 2600 },
      sediment = {
        c = function(_, _, z)
          return 2000 - 0.6 * z
        end,
        rho = 2000,
      },
    },
  },
  boundary = { default = "absorbing", ground = "free" },
  pml = { thickness = 800, sides = { "xmin", "xmax", "ymin", "ymax", "zmin" } },
  sources = { { at = { 2200, 3000, -1600 }, wavelet = ricker { frequency = 1.4 } } },
  receivers = { line = { from = { 900, 3000, -100 }, to = { 5100, 3000, -100 }, count = 85 }, interval = 0.01 },
  time = { final = 2, method = "leapfrog", levels = "auto" },
  output = { image = true, snapshots = 0.5 },
}
