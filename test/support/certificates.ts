import { generateKeyPairSync, randomBytes, sign } from "node:crypto";

// Just enough DER to issue X.509 certificates (RFC 5280), which node:crypto can read but not make.

function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size =
    length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const oid = (hex) => der(0x06, Buffer.from(hex, "hex"));
const TRUE = der(0x01, [0xff]);
const ECDSA_WITH_SHA256 = sequence(oid("2a8648ce3d040302"));
const commonName = (name) => sequence(der(0x31, sequence(oid("550403"), der(0x0c, name))));
const inDays = (days) =>
  der(0x17, new Date(Date.now() + days * 86_400_000).toISOString().replace(/^\d\d|[-T:]|\.\d+/g, ""));

function issue(name, extension, issuer) {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const body = sequence(
    der(0xa0, der(0x02, [2])),
    der(0x02, [1], randomBytes(8)),
    ECDSA_WITH_SHA256,
    commonName(issuer?.name ?? name),
    sequence(inDays(-1), inDays(1)),
    commonName(name),
    publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(extension)),
  );
  const signature = sign("sha256", body, issuer?.key ?? privateKey);
  const base64 = sequence(body, ECDSA_WITH_SHA256, der(0x03, [0], signature)).toString("base64");
  return {
    cert: `-----BEGIN CERTIFICATE-----\n${base64.match(/.{1,64}/g).join("\n")}\n-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: "pkcs8", format: "pem" }),
  };
}

/** A new authority: its certificate `ca`, and `issue(name)`, which gives `{ cert, key }` for that host. */
export function createAuthority(name = "Test authority") {
  const { cert, key } = issue(name, sequence(oid("551d13"), TRUE, der(0x04, sequence(TRUE))));
  return {
    ca: cert,
    issue(host) {
      const altName = /^[\d.]+$/.test(host) ? der(0x87, host.split(".").map(Number)) : der(0x82, host);
      return issue(host, sequence(oid("551d11"), der(0x04, sequence(altName))), { name, key });
    },
  };
}
