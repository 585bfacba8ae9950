//! Part of RoSA.
