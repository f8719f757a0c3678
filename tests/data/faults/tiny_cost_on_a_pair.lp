Minimize
 x - 1e-13 r
Subject To
 x + y >= 1
 r - s <= 0
 s - 2 r <= 1
 y + s >= 1
End
