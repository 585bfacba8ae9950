//! A real S3 server in place of the built-in one, for `scripts/test-s3`.

use std::net::{SocketAddr, TcpListener};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, io};

use bytes::Bytes;
use http::header::HOST;
use http::{Request, Response};
use http_body_util::{BodyExt, Full};
use hyper_util::rt::TokioIo;
use object_store::aws::{AwsAuthorizer, AwsCredential};
use object_store::client::HttpRequestBody;
use tempfile::TempDir;
use tokio::net::TcpStream;

pub struct Minio {
    pub address: SocketAddr,
    process: Child,
    _data: TempDir,
}

impl Minio {
    /// Starts the program that `ROSA_TEST_MINIO` names, if it is set, and makes the bucket `bucket`.
    pub async fn start(key_id: &str, secret_key: &str) -> Option<Self> {
        let (program, data) = (env::var_os("ROSA_TEST_MINIO")?, TempDir::new().unwrap());
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let process = Command::new(program)
            .args(["server", "--quiet", "--address", &address.to_string()])
            .arg(data.path().join("drive"))
            .env_clear()
            .env("HOME", data.path())
            .envs([("MINIO_ROOT_USER", key_id), ("MINIO_ROOT_PASSWORD", secret_key)])
            .envs([("MINIO_UPDATE", "off"), ("MINIO_BROWSER", "off")])
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        let minio = Self { address, process: process.unwrap(), _data: data };
        let keys =
            AwsCredential { key_id: key_id.into(), secret_key: secret_key.into(), token: None };
        for _ in 0..600 {
            let url = format!("http://{address}/bucket");
            let mut signed = Request::put(url).body(HttpRequestBody::empty()).unwrap();
            AwsAuthorizer::new(&keys, "s3", "us-east-1").try_authorize(&mut signed, None).unwrap();
            let mut request = signed.map(|_| Bytes::new());
            *request.uri_mut() = "/bucket".parse().unwrap();
            request.headers_mut().insert(HOST, address.to_string().parse().unwrap());
            if minio.ask(request).await.is_ok_and(|answer| answer.status().is_success()) {
                return Some(minio);
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        panic!("MinIO did not start");
    }

    pub async fn ask(&self, request: Request<Bytes>) -> io::Result<Response<Vec<u8>>> {
        let socket = TokioIo::new(TcpStream::connect(self.address).await?);
        let exchange = async {
            let (mut sender, connection) = hyper::client::conn::http1::handshake(socket).await?;
            tokio::spawn(connection);
            let (head, body) = sender.send_request(request.map(Full::new)).await?.into_parts();
            hyper::Result::Ok(Response::from_parts(head, body.collect().await?.to_bytes().into()))
        };
        exchange.await.map_err(io::Error::other)
    }
}

impl Drop for Minio {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
