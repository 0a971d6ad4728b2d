"""Load levelling in a shipyard's panel block shop, after Choi, Ryu, Cho, Lim and Hwang."""
