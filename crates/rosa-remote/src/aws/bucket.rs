//! A connection to one bucket.

use std::io;

use http::Request;
use http::header::ETAG;
use object_store::aws::{AmazonS3, AwsAuthorizer};
use object_store::client::HttpRequestBody;
use object_store::multipart::PartId;
use object_store::path::Path;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::failure::to_io;
use crate::payload::Payload;
use crate::transport::Transport;

/// What a signature wants encoded in a query, and in a path.
const IN_QUERY: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const IN_PATH: &AsciiSet = &IN_QUERY.remove(b'/');

pub(crate) struct Bucket {
    pub store: AmazonS3,
    pub(super) transport: Transport,
    pub(super) url: String,
    pub(super) region: String,
    pub(super) anonymous: bool,
    pub(super) requester_pays: bool,
}

impl Bucket {
    /// Sends one part of an upload, numbered from 1. `object_store` would hold it whole in memory.
    pub async fn put_part(
        &self,
        path: &Path,
        upload: &str,
        number: u64,
        payload: Payload,
        sha256: &[u8],
    ) -> io::Result<PartId> {
        let path = utf8_percent_encode(path.as_ref(), IN_PATH);
        let upload = utf8_percent_encode(upload, IN_QUERY);
        let url = format!("{}/{path}?partNumber={number}&uploadId={upload}", self.url);
        let mut request =
            Request::put(url).body(HttpRequestBody::empty()).map_err(io::Error::other)?;
        if !self.anonymous {
            let keys = self.store.credentials().get_credential().await.map_err(to_io)?;
            AwsAuthorizer::new(&keys, "s3", &self.region)
                .with_request_payer(self.requester_pays)
                .try_authorize(&mut request, Some(sha256))
                .map_err(to_io)?;
        }
        let answer = self.transport.send(request.into_parts().0, payload).await?;
        let tag = answer.headers().get(ETAG).and_then(|tag| tag.to_str().ok());
        let tag = tag.ok_or_else(|| io::Error::other("the server gave a part no entity tag"))?;
        Ok(PartId { content_id: tag.to_owned() })
    }
}
