// The release's examples as they were then. They do not follow later edits to examples/.
import bastion from "./bastion";
import companyPolicy from "./company-policy";
import components from "./components";
import { policyFor, withListener } from "./environments";
import migration from "./migration/policy";
import quickStart from "./quick-start";
import sftpGateway from "./sftp-gateway";

export default {
    "quick-start": quickStart,
    "examples/bastion": bastion,
    "examples/company-policy": companyPolicy,
    "examples/environments, production": policyFor("production"),
    "examples/environments, staging": policyFor("staging"),
    "examples/environments, one host": withListener(policyFor("production"), "192.0.2.1"),
    "examples/migration": migration,
    "examples/sftp-gateway": sftpGateway,
    ...components,
};
