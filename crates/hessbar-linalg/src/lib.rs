//! Internal linear algebra of hessbar, with no stable interface.
