// An OPC UA server on loopback that insists on encryption and a login. Prints its fingerprint when it is ready.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import ua from 'node-opcua';

const { port, dir } = JSON.parse(readFileSync(0, 'utf8'));
const trusting = (name) => new ua.OPCUACertificateManager({ rootFolder: `${dir}/${name}`, automaticallyAcceptUnknownCertificate: true });
const server = new ua.OPCUAServer({
  port,
  host: '127.0.0.1',
  hostname: '127.0.0.1',
  allowAnonymous: false,
  securityModes: [ua.MessageSecurityMode.SignAndEncrypt],
  securityPolicies: [ua.SecurityPolicy.Basic256Sha256],
  serverCertificateManager: trusting('server'),
  userCertificateManager: trusting('users'),
  userManager: { isValidUser: (user, password) => user === 'reader' && password === 'hunter2' },
});
await server.initialize();
const space = server.engine.addressSpace;
for (const [name, status] of [['good', ua.StatusCodes.Good], ['uncertain', ua.StatusCodes.UncertainLastUsableValue]]) {
  space.getOwnNamespace()
    .addVariable({ organizedBy: space.rootFolder.objects, nodeId: `s=${name}`, browseName: name, dataType: 'Float' })
    .setValueFromSource({ dataType: ua.DataType.Float, value: 1.5 }, status);
}
await server.start();
console.log(JSON.stringify({ server_sha256: createHash('sha256').update(server.getCertificate()).digest('hex') }));
