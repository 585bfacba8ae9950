//! Stands in for the tokenizers' library in a build without it.

pub(super) enum Model {}

impl Model {
    pub fn load(_json: &str) -> Result<Self, String> {
        Err("this build cannot run a tokenizer; it needs the feature \"tokenizer\", as in \
             \"cargo install rosa-cli --features tokenizer\", and the Python package has it"
            .into())
    }

    pub fn ids(&self) -> u32 {
        match *self {}
    }

    pub fn encode(&self, _text: &str) -> Result<Vec<u32>, String> {
        match *self {}
    }

    pub fn decode(&self, _ids: &[u32], _starts: bool) -> Result<Vec<u8>, String> {
        match *self {}
    }
}
