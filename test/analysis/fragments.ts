// Short ways to write the parts of a policy.
import { deny, Parts, select } from "./support";

export const rule = (content: string): Parts => ({ services: `<rule>${content}</rule>` });
export const block = (content: string, attributes = "") => `<authentication ${attributes}>${content}</authentication>`;
export const chain = (...steps: string[]): Parts => ({
    auth: steps.reduceRight((inner, step) => block(step + inner), ""),
});
export const command = (action: string, application = "", more = "") =>
    `<command action="${action}" ${application && `application="${application}"`} ${more}/>`;
export const certificate = (pattern: string, field = "subject-name") =>
    `certificate field="${field}" pattern="${pattern}" allow-undefined="yes"`;
export const KEY = "<auth-publickey/>";
export const OWN_KEY = '<auth-publickey authorization-file="/k"/>';
export const PASSWORD = "<auth-password/>";
export const PROMPT = "<auth-keyboard-interactive/>";
export const AS_ROOT =
    deny("user-privileged") +
    block(`${select('user name="admin"')}${PASSWORD}<set-user name="root"/>`, 'set-group="su"');
