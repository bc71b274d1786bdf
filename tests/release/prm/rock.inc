-- Three rows of four cells
PERMX
 2*100 1.0D+00 5
 0.1 3*20
 4*7 /
