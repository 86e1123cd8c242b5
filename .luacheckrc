std = "lua54"
max_line_length = 120

-- Specs get these from wadggen.
files["specs"] = { read_globals = { "ricker", "gaussian", "grid", "sampled" } }
files["tests/release"] = files["specs"]
