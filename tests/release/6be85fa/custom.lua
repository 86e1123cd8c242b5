-- A spec that brings its own template. Run it with --trust-template.
return {
  element = "tri",
  N = 4,
  template = "custom_template.lua",
}
