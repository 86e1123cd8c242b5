-- The same medium and initial data without the forcing. There is no closed form to compare with.
local spec = dofile("manufactured.lua")
spec.forcing, spec.exact = nil, nil
return spec
