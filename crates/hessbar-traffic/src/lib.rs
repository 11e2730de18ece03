//! Traffic assignment by Hessian barrier steps on path flows.
