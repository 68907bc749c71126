export * from "./constructs/public";

export { allowFrom } from "./components/allow-from";
export type { AllowFromProps } from "./components/allow-from";
export { baseline } from "./components/baseline";
export type { BaselineProps } from "./components/baseline";
export { breakGlass } from "./components/break-glass";
export type { BreakGlass, BreakGlassProps } from "./components/break-glass";
export { certificateLogin } from "./components/certificate-login";
export type { CertificateIdentity, CertificateLoginProps } from "./components/certificate-login";
export { keyLogin } from "./components/key-login";
export type { KeyLoginProps } from "./components/key-login";
export { multiFactor } from "./components/multi-factor";
export type { MultiFactorProps } from "./components/multi-factor";
export type { Exception } from "./components/options";
export type { SecondFactor } from "./components/second-factor";
export { forcedCommand, jumpHost, sftpOnly } from "./components/single-purpose";
export type { Destination, ForcedCommandProps, JumpHostProps, SftpOnlyProps } from "./components/single-purpose";
export { standard } from "./components/standard";
export type { ControlException, StandardProps } from "./components/standard";
export { ServerConfig } from "./resources/program/lazy";
export type {
    FileArgs,
    HostArgs,
    HostStatus,
    ProxyArgs,
    RolloutArgs,
    ServerConfigArgs,
} from "./resources/program/args";

export { audit, checkGuarantees, diff, explain, lint, report } from "./questions";
export type { ReportOptions } from "./questions";
export type { Control } from "./analysis/audit";
export type { PolicyDiff } from "./analysis/diff";
export type { AccessChange, UndecidedChange } from "./analysis/diff/access";
export type { RuleReference } from "./analysis/diff/blame";
export type { SettingChange } from "./analysis/diff/setting-change";
export type { Explanation } from "./analysis/explain";
export type { GuaranteeResult, WitnessedFinding } from "./analysis/guarantees";
export type { Login, LoginAccount, LoginCertificate, MapperReply, Witness } from "./analysis/logins/login";
export type { TraceStep } from "./analysis/explain/trace";
