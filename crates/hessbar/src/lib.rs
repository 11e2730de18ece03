//! Feasible Hessian barrier methods for smooth objectives under linear constraints.
