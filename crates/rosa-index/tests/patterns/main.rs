//! Regular expressions and inexact patterns against a plain scan, in every configuration.

mod expressions;
mod inexact;
mod planning;
mod support;
