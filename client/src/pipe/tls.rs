//! TLS for the pipe's connection, trusting and presenting what the client's channel does.

use std::{error::Error, io, sync::Arc};

use tokio_rustls::{
    Connect, TlsConnector,
    rustls::{
        ClientConfig, RootCertStore,
        crypto::ring,
        pki_types::{CertificateDer, PrivateKeyDer, ServerName, pem::PemObject},
    },
};

use super::socket::Io;
use crate::ConnectOptions;

pub(super) fn connect(options: &ConnectOptions, host: &str, io: Io) -> io::Result<Connect<Io>> {
    let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
    Ok(TlsConnector::from(Arc::new(config(options).map_err(io::Error::other)?)).connect(name, io))
}

fn config(options: &ConnectOptions) -> Result<ClientConfig, Box<dyn Error + Send + Sync>> {
    let certificates = |file| CertificateDer::pem_file_iter(file)?.collect::<Result<Vec<_>, _>>();
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match &options.ca_certificate {
        Some(file) => certificates(file)?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    #[allow(deprecated, reason = "it has no post-quantum key exchange, but is the provider that the channel uses")]
    let builder = ClientConfig::builder_with_provider(Arc::new(ring::default_provider()));
    let builder = builder.with_safe_default_protocol_versions()?.with_root_certificates(roots);
    let mut config = match (&options.client_certificate, &options.client_key) {
        (Some(chain), Some(key)) => {
            builder.with_client_auth_cert(certificates(chain)?, PrivateKeyDer::from_pem_file(key)?)?
        }
        _ => builder.with_no_client_auth(),
    };
    config.alpn_protocols = vec![b"h2".into()];
    Ok(config)
}
