-- Usage: lua report.lua FOLDER. Reproduces the paper, and writes FOLDER/report.html.
local experiments = require("tests.paper.experiments")
local native = require("native")
local published = require("tests.paper.published")
local wadg = require("tests.support.wadg")

local folder, page = arg[1], {}
local NAMES = { exact = "DG", wadg = "WADG", ["wadg-conservative"] = "conservative WADG" }
local ALL, BOTH = { "exact", "wadg", "wadg-conservative" }, { "exact", "wadg" }
local FINE, COARSE = experiments.projection_meshes, experiments.wave_meshes

local function put(format, ...)
  page[#page + 1] = format:format(...)
end

local function section(title, text, columns, heading)
  io.stderr:write(title, "\n")
  put("</table>\n<h2>%s</h2>\n<p>%s</p>\n<table><tr><th>", title, text)
  for _, column in ipairs(columns) do
    put("<th>%s = %s", heading or "n", column)
  end
  put(heading and "" or "<th>rate")
end

-- A rate is fitted from mesh `rate_from` on, where one is given.
local function row(label, ours, theirs, rate_from, their_rate)
  put("<tr><th>%s", label)
  for i, value in ipairs(ours) do
    put("<td>%.4e<br><i>%.4e</i>%s", value, theirs[i],
      theirs[i] > 2e-14 and (" <small>%+.1f%%</small>"):format(100 * (value / theirs[i] - 1)) or "")
  end
  if rate_from then
    put("<td>%.2f<br><i>%.2f</i>", experiments.rate(ours, rate_from), their_rate or experiments.rate(theirs, rate_from))
  end
end

local function add_series(series, name, meshes, ours, theirs)
  for _, values in ipairs({ ours, theirs }) do
    table.insert(series, { name = values == ours and name or name .. " (paper)", points = wadg.list(#meshes, function(i)
      return { 2 / meshes[i], values[i] }
    end) })
  end
end

local function plot(file, title, series)
  assert(native.plot(("%s/%s.svg"):format(folder, file),
    { title = title, x = "mesh size h", y = "error", series = series }))
  put('<tr><td colspan="6"><img src="%s.svg" alt="%s">', file, title)
end

section("Weighted projections", "The L2 norm of w u<sub>w</sub> &minus; u, with quadrature of degree 3N + 8.", FINE)
local series, leaks = {}, {}
for order = 1, 4 do
  leaks[order] = {}
  for _, mass in ipairs(ALL) do
    local errors = wadg.list(#FINE, function(i)
      local norm
      norm, leaks[order][i] = experiments.projection(experiments.smooth, order, mass, FINE[i], 3 * order + 8)
      return norm
    end)
    row(("N = %d, %s"):format(order, NAMES[mass]), errors, published.projection[order][mass], 1)
    add_series(mass == "wadg" and series or {}, "N = " .. order, FINE, errors, published.projection[order][mass])
  end
end
plot("projection", "WADG projection errors", series)

section("Local conservation", "WADG's error falls at 2N + 2. The rank-one update leaves round-off.", FINE)
series = {}
for order = 1, 4 do
  local errors = experiments.over(FINE, function(cells)
    return experiments.conservation(experiments.smooth, order, cells, 3 * order + 8)
  end)
  row(("N = %d, WADG"):format(order), errors, published.conservation[order].wadg, 2)
  row(("N = %d, conservative WADG"):format(order), leaks[order], published.conservation[order]["wadg-conservative"])
  add_series(series, "N = " .. order, FINE, errors, published.conservation[order].wadg)
end
plot("conservation", "WADG conservation errors", series)

for order = 3, 4 do
  section(("Projections with a cone as c&sup2;, N = %d"):format(order),
    "The sharper the cone, the more the result depends on the quadrature rule.", FINE)
  series = {}
  for i, a in ipairs(experiments.cone_offsets) do
    for _, mass in ipairs(ALL) do
      local errors = experiments.over(FINE, function(cells)
        return experiments.projection(experiments.cone(a, "weight"), order, mass, cells, 30)
      end)
      row(("a = %g, %s"):format(a, NAMES[mass]), errors, published.cone_projection[order][i][mass], 1)
      add_series(mass == "wadg" and series or {}, "a = " .. a, FINE, errors, published.cone_projection[order][i][mass])
    end
  end
  plot("cone_projection_" .. order, "WADG projection errors with a cone, N = " .. order, series)
end

for _, role in ipairs({ "weight", "solution" }) do
  section("Conservation with a cone as the " .. role, "N = 3, with quadrature of degree 30.", FINE)
  series = {}
  for i, a in ipairs(experiments.cone_offsets) do
    local errors = experiments.over(FINE, function(cells)
      return experiments.conservation(experiments.cone(a, role), 3, cells, 30)
    end)
    row("a = " .. a, errors, published.cone_conservation[role][i], 1)
    add_series(series, "a = " .. a, FINE, errors, published.cone_conservation[role][i])
  end
  plot("cone_conservation_" .. role, "Conservation errors with a cone as the " .. role, series)
end

local NOTES = {
  manufactured = "The L2 error of p at T = 1, with quadrature of degree 3N.",
  reference = "The same without forcing. This solution is not smooth, so the reference is itself uncertain.",
}
for _, kind in ipairs({ "manufactured", "reference" }) do
  section(("Convergence to a %s solution"):format(kind), NOTES[kind], COARSE)
  series = {}
  for order = 1, 4 do
    for _, mass in ipairs(BOTH) do
      local errors = experiments.over(COARSE, function(cells)
        return experiments[kind](order, mass, cells, 3 * order)
      end)
      row(("N = %d, %s"):format(order, NAMES[mass]), errors, published[kind][order][mass], 2,
        published.rates[kind][mass][order])
      add_series(mass == "wadg" and series or {}, "N = " .. order, COARSE, errors, published[kind][order][mass])
    end
  end
  plot(kind, ("WADG errors against the %s solution"):format(kind), series)
end

local DEGREES = { 7, 8, 9, 10, 11, 12 }
section("Quadrature degree", "N = 4 and n = 16. At degree 7 the result depends on which rule is used.", DEGREES,
  "degree")
for _, kind in ipairs({ "manufactured", "reference" }) do
  for _, mass in ipairs(BOTH) do
    row(kind .. ", " .. NAMES[mass], experiments.over(DEGREES, function(degree)
      return experiments[kind](4, mass, 16, degree)
    end), published.quadrature[kind][mass])
  end
end

local gap = wadg.mismatch(experiments.pulse("wadg", folder .. "/pulse_wadg"),
  experiments.pulse("exact", folder .. "/pulse_dg"))
section("A pulse in a discontinuous medium", ("DG, then WADG. They differ by at most %.1e of the peak."):format(gap),
  {}, "")
put('<tr><td><img src="pulse_dg/wavefield.png" alt="DG"><td><img src="pulse_wadg/wavefield.png" alt="WADG"></table>')

local file = assert(io.open(folder .. "/report.html", "w"))
assert(file:write([[<!DOCTYPE html>
<meta charset="utf-8"><title>The WADG paper, reproduced</title>
<style>body { font-family: sans-serif; max-width: 64em; margin: auto } th, td { padding: 0.3em 0.8em; text-align: left }
i, small { color: #666 } img { max-width: 100% }</style>
<h1>The WADG paper, reproduced by wadggen</h1>
<p>J. Chan, R. J. Hewett and T. Warburton, <i>Weight-adjusted discontinuous Galerkin methods: wave propagation in
heterogeneous media</i>. The mesh is n by n squares, each cut in two.
Under each of our values is <i>the published one</i>.
<table>]], table.concat(page, "\n"), "\n"))
assert(file:close())
print(folder .. "/report.html")
