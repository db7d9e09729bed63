// Puts the generated service on a grpc-js channel.
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import grpc from "@grpc/grpc-js";

import { SolverService } from "./generated/wayworks/v1/solver_pb.js";

const MAX_MESSAGE_BYTES = 256 * 1024 * 1024;
const THIS_MACHINE = /^(localhost|127\.[\d.]+|\[::1\])(:\d+)?$/i;

const describe = (method) => ({
  path: `/${SolverService.typeName}/${method.name}`,
  requestStream: false,
  responseStream: method.methodKind === "server_streaming",
  requestSerialize: (value) => Buffer.from(toBinary(method.input, create(method.input, value))),
  responseDeserialize: (bytes) => fromBinary(method.output, bytes),
});

export function connect(address, credentials = grpc.credentials.createInsecure()) {
  const methods = SolverService.methods.map((method) => [method.localName, describe(method)]);
  const Client = grpc.makeGenericClientConstructor(Object.fromEntries(methods));
  return new Client(address, credentials, {
    // The default of 4 MB is too small for a city's plan.
    "grpc.max_receive_message_length": MAX_MESSAGE_BYTES,
    "grpc.max_send_message_length": MAX_MESSAGE_BYTES,
    "grpc.keepalive_time_ms": 20_000,
    // Or https_proxy would get the calls for this machine too.
    "grpc.enable_http_proxy": THIS_MACHINE.test(address) ? 0 : 1,
  });
}

export function metadataFor(token) {
  const metadata = new grpc.Metadata();
  if (token) metadata.set("authorization", `Bearer ${token}`);
  return metadata;
}
