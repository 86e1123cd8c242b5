-- The arguments that every kernel takes. runtime/device/device.h lists the same, in the same order.
local abi = { version = 1 }

-- An array of blocks is indexed [block][value][lane]; the manifest gives the values of each.
abi.buffers = {
  { name = "state", type = "real", doc = "blocks: the fields, then a layer's memory variables" },
  { name = "residual", type = "real", doc = "blocks: the Runge-Kutta register" },
  { name = "rhs", type = "real", doc = "blocks: handed on between the separate kernels" },
  { name = "geometry", type = "const real", doc = "blocks" },
  { name = "weights", type = "const real", doc = "blocks" },
  { name = "neighbours", type = "const int", doc = "blocks: the face met at each face, then any orientations" },
  { name = "traces_in", type = "const real", doc = "[face][value], followed by 64 readable bytes" },
  { name = "traces_out", type = "real", doc = "[face][value]" },
  { name = "source_first", type = "const int", doc = "where each block's sources start, and the last's end" },
  { name = "source_terms", type = "const int", doc = "which amplitude each source has" },
  { name = "source_shapes", type = "const real", doc = "[source][node][lane]" },
  { name = "amplitudes", type = "const real", doc = "[first_amplitude + term]" },
  { name = "table_reals", type = "const real", doc = "the manifest's tables, where it has any" },
  { name = "table_indices", type = "const int", doc = "likewise" },
}

abi.integers = {
  { name = "first_block", doc = "the blocks to compute start here" },
  { name = "last_block", doc = "and stop short of here" },
  { name = "first_face", doc = "where block 0 keeps its traces" },
  { name = "first_amplitude", doc = "where this stage's amplitudes start" },
}

abi.reals = { "a", "b", "dt" }

return abi
