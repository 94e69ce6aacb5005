//! Specs and nets as files, in and out.

pub(crate) mod aims;
pub(crate) mod dot;
mod fields;
pub(crate) mod formulas;
pub(crate) mod graphwalker;
pub(crate) mod net_reader;
pub(crate) mod net_spec;
pub(crate) mod net_writer;
pub(crate) mod platform;
pub(crate) mod pnml;
pub(crate) mod spec;
pub(crate) mod yaml;

pub(crate) use fields::Located;

pub(crate) const SPEC_FORMAT: &str = "tokenrail-spec/1";
pub(crate) const NET_FORMAT: &str = "tokenrail-net/1";
