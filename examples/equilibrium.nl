g3 1 1 0	# problem equilibrium
 10 3 1 0 3 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 10 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 14 10 	# nonzeros in Jacobian, obj. gradient
 10 10	# max name lengths: constraints, variables
 0 0 0 0 1	# common exprs: b,c,o,c1,o1
C0	#balance[H]
n0
C1	#balance[N]
n0
C2	#balance[O]
n0
V10 10 4	#total
0 1
1 1
2 1
3 1
4 1
5 1
6 1
7 1
8 1
9 1
n0
O0 0	#energy
o54	# sumlist
10	# (n)
o2	#*
v0	#moles[H]
o43	#log
o3	# /
v0	#moles[H]
v10	#total
o2	#*
v1	#moles[H2]
o43	#log
o3	# /
v1	#moles[H2]
v10	#total
o2	#*
v2	#moles[H2O]
o43	#log
o3	# /
v2	#moles[H2O]
v10	#total
o2	#*
v3	#moles[N]
o43	#log
o3	# /
v3	#moles[N]
v10	#total
o2	#*
v4	#moles[N2]
o43	#log
o3	# /
v4	#moles[N2]
v10	#total
o2	#*
v5	#moles[NH]
o43	#log
o3	# /
v5	#moles[NH]
v10	#total
o2	#*
v6	#moles[NO]
o43	#log
o3	# /
v6	#moles[NO]
v10	#total
o2	#*
v7	#moles[O]
o43	#log
o3	# /
v7	#moles[O]
v10	#total
o2	#*
v8	#moles[O2]
o43	#log
o3	# /
v8	#moles[O2]
v10	#total
o2	#*
v9	#moles[OH]
o43	#log
o3	# /
v9	#moles[OH]
v10	#total
x0	# initial guess
r	#3 ranges (rhs's)
4 2.0	#balance[H]
4 1.0	#balance[N]
4 1.0	#balance[O]
b	#10 bounds (on variables)
2 0	#moles[H]
2 0	#moles[H2]
2 0	#moles[H2O]
2 0	#moles[N]
2 0	#moles[N2]
2 0	#moles[NH]
2 0	#moles[NO]
2 0	#moles[O]
2 0	#moles[O2]
2 0	#moles[OH]
k9	#intermediate Jacobian column lengths
1
2
4
5
6
8
10
11
12
J0 5	#balance[H]
0 1
1 2
2 2
5 1
9 1
J1 4	#balance[N]
3 1
4 2
5 1
6 1
J2 5	#balance[O]
2 1
6 1
7 1
8 2
9 1
G0 10	#energy
0 -6.089
1 -17.164
2 -34.054
3 -5.914
4 -24.721
5 -14.986
6 -24.1
7 -10.708
8 -26.662
9 -22.179
