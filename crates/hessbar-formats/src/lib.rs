//! Model files for hessbar: MPS, QPS, CPLEX LP and AMPL .nl.
