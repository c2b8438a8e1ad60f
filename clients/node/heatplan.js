// A client of heatplan that knows nothing but the proto files. Messages are plain objects with the protos' field names.

import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";
import protobuf from "protobufjs";

import { faultsOf } from "./messages.js";

const PROTO_FOLDER = fileURLToPath(new URL("../../proto", import.meta.url));
const PROTO_FILES = ["orchestrator", "jobs", "plants"].map((name) => `heatplan/v1/${name}.proto`);
const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|\[::1\]):\d+$/i;
const CALL_MILLISECONDS = 120_000;
const RETRY_MILLISECONDS = 500;
const MOST_FAULTS_SHOWN = 10;
const CHANNEL_OPTIONS = {
  "grpc.max_receive_message_length": 256 * 2 ** 20,
  "grpc.max_reconnect_backoff_ms": 1000,
  "grpc.keepalive_time_ms": 20_000,
};

export class Client {
  #stubs = [];
  #types = new protobuf.Root();
  #metadata = new grpc.Metadata();

  /**
   * `ca`, `cert` and `key` are the contents of PEM files. Beyond loopback there is TLS unless `insecure` is set.
   * `orchestrator`, `jobs` and `plants` have a method for each RPC, which gives a promise, or a stream.
   */
  constructor(address, { token, ca, cert, key, insecure = false, protoFolder = PROTO_FOLDER } = {}) {
    const options = { includeDirs: [protoFolder], keepCase: true, enums: String, longs: Number, defaults: true };
    const api = grpc.loadPackageDefinition(protoLoader.loadSync(PROTO_FILES, options)).heatplan.v1;
    this.#types.resolvePath = (_, file) => join(protoFolder, file);
    this.#types.loadSync(PROTO_FILES, { keepCase: true }).resolveAll();
    const isLocal = LOOPBACK.test(address);
    const credentials =
      ca || cert || !(isLocal || insecure)
        ? grpc.credentials.createSsl(...[ca, key, cert].map((pem) => (pem ? Buffer.from(pem) : null)))
        : grpc.credentials.createInsecure();
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
    const settings = { ...CHANNEL_OPTIONS, "grpc.enable_http_proxy": Number(!isLocal) };
    this.orchestrator = this.#methods(api.OrchestratorService, address, credentials, settings);
    this.jobs = this.#methods(api.JobService, address, credentials, settings);
    this.plants = this.#methods(api.PlantService, address, credentials, settings);
  }

  /**
   * Runs a PlanCaseRequest as a job, and gives the job once it has ended. `onUpdate` gets it at each change.
   * A server that is away is waited for, up to `patienceSeconds` at a time.
   */
  async plan(planCase, { requestId = randomUUID(), onUpdate = () => {}, patienceSeconds = 60 } = {}) {
    let job;
    let awaySince;
    for (;;) {
      try {
        job ??= (await this.jobs.createJob({ job: { plan_case: planCase }, request_id: requestId })).job;
        // From the start each time: the first message shows that the server is back.
        const stream = this.jobs.watchJob({ name: job.name });
        try {
          for await (const response of stream) {
            job = response.job;
            awaySince = undefined;
            onUpdate(job);
          }
        } finally {
          stream.on("error", () => {}).cancel();
        }
        return job;
      } catch (error) {
        awaySince ??= performance.now();
        const isPatient = performance.now() - awaySince < 1000 * patienceSeconds;
        if (error.code !== grpc.status.UNAVAILABLE || !isPatient) throw error;
        await sleep(RETRY_MILLISECONDS);
      }
    }
  }

  close() {
    for (const stub of this.#stubs) stub.close();
  }

  #methods(Service, ...connection) {
    const stub = new Service(...connection);
    this.#stubs.push(stub);
    const methods = {};
    for (const [name, { originalName, path, responseStream }] of Object.entries(Service.service)) {
      const type = this.#types.lookupService(path.split("/")[1]).methods[name].resolvedRequestType;
      const call = stub[name].bind(stub);
      methods[originalName] = responseStream
        ? (request = {}) => call(checked(type, request), this.#metadata)
        : async (request = {}) =>
            promisify(call)(checked(type, request), this.#metadata, { deadline: Date.now() + CALL_MILLISECONDS });
    }
    return methods;
  }
}

/** The request, or an error like that of a server which refuses it. */
function checked(type, request) {
  const faults = [...faultsOf(type, request)];
  if (!faults.length) return request;
  const rest = faults.splice(MOST_FAULTS_SHOWN).length;
  const details = [...faults, ...(rest ? [`and ${rest} more`] : [])].join("\n");
  const code = grpc.status.INVALID_ARGUMENT;
  throw Object.assign(new Error(`${code} INVALID_ARGUMENT: ${details}`), { code, details, metadata: new grpc.Metadata() });
}
