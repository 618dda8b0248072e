//! TLS from PEM files, with client certificates if an authority is named.

use std::{fmt::Display, path::Path, sync::Arc};

use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        RootCertStore, ServerConfig,
        crypto::ring,
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
        server::WebPkiClientVerifier,
    },
};

use crate::config::{TlsFiles, read_text};

pub(super) fn acceptor(files: &TlsFiles) -> Result<TlsAcceptor, String> {
    #[allow(deprecated, reason = "it has no post-quantum key exchange, but builds without CMake or an assembler")]
    let provider = Arc::new(ring::default_provider());
    let verifier = match &files.client_ca {
        Some(path) => {
            let mut roots = RootCertStore::empty();
            certificates(path)?.into_iter().try_for_each(|root| roots.add(root)).map_err(about(path))?;
            WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build().map_err(about(path))?
        }
        None => WebPkiClientVerifier::no_client_auth(),
    };
    let key = PrivateKeyDer::from_pem_slice(read_text(&files.key).map_err(about(&files.key))?.as_bytes());
    let key = key.map_err(|_| "it holds no unencrypted private key in PEM").map_err(about(&files.key))?;
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|error| error.to_string())?
        .with_client_cert_verifier(verifier)
        .with_single_cert(certificates(&files.cert)?, key)
        .map_err(|error| format!("{} does not go with {}: {error}", files.key.display(), files.cert.display()))?;
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(Arc::new(config).into())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let text = read_text(path).map_err(about(path))?;
    let all = CertificateDer::pem_slice_iter(text.as_bytes()).collect::<Result<Vec<_>, _>>().map_err(about(path))?;
    if all.is_empty() { Err(about(path)("it holds no certificate in PEM")) } else { Ok(all) }
}

fn about<E: Display>(path: &Path) -> impl FnOnce(E) -> String {
    move |reason| format!("{}: {reason}", path.display())
}
