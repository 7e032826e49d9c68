//! The robust filters, against reference vectors and plain covariance-form implementations.

mod allocation;
mod breakage;
mod giving_way;
mod golden;
mod learning;
mod leave_one_out;
mod plain;
mod quadrature;
mod residual;
mod stability;
mod support;
