//! The page's files, which are part of the binary.

macro_rules! embed {
    ($($content_type:literal: $($name:literal)*,)*) => {
        &[$($((concat!("/", $name), $content_type, include_str!(concat!("../page/", $name))),)*)*]
    };
}

/// The path, content type and text of each.
const FILES: &[(&str, &str, &str)] = embed! {
    "text/html; charset=utf-8": "index.html",
    "text/css; charset=utf-8": "style.css",
    "image/svg+xml": "icon.svg",
    "text/javascript; charset=utf-8": "api.js" "dom.js" "followers.js" "main.js" "overlap.js"
        "results.js" "search.js" "text.js" "url.js" "viewer.js",
};

/// The content type and the text of the file at `path`.
pub(crate) fn find(path: &str) -> Option<(&'static str, &'static str)> {
    let path = if path == "/" { "/index.html" } else { path };
    FILES.iter().find(|file| file.0 == path).map(|&(_, content_type, text)| (content_type, text))
}
