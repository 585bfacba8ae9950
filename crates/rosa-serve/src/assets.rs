//! The page's files, which are part of the binary.

pub(crate) struct Asset {
    name: &'static str,
    pub content_type: &'static str,
    pub text: &'static str,
}

macro_rules! embed {
    ($($content_type:literal: $($name:literal)*,)*) => {
        &[$($(Asset {
            name: $name,
            content_type: $content_type,
            text: include_str!(concat!("../page/", $name)),
        },)*)*]
    };
}

const ASSETS: &[Asset] = embed! {
    "text/html; charset=utf-8": "index.html",
    "text/css; charset=utf-8": "style.css",
    "image/svg+xml": "icon.svg",
    "text/javascript; charset=utf-8": "api.js" "chart.js" "chunks.js" "conditions.js" "corpus.js"
        "dom.js" "fields.js" "followers.js" "groups.js" "links.js" "main.js" "overlap.js" "panel.js"
        "passages.js" "place.js" "reader.js" "results.js" "rows.js" "search.js" "sign-in.js"
        "state.js" "text.js" "viewer.js",
};

pub(crate) fn find(path: &str) -> Option<&'static Asset> {
    let name = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    ASSETS.iter().find(|asset| asset.name == name)
}
