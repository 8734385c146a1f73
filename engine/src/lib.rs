//! The engine behind Entail.
