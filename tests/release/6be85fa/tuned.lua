return { element = "tri", N = 1, mesh = { box = { cells = 8 } }, time = { steps = 1 } }
