import { block, KEY, rule } from "../fragments";
import { assertStatus, deny, policy, select } from "../support";

describe("guarantees, beside an unknown name", () => {
    it("prove no jail that it could open", () => {
        const jailed = { requests: ["sftp"], withoutChroot: true };
        const sftp = (more: string) => `<subsystem type="sftp" application="x" chroot="/j" ${more}/>`;
        assertStatus(policy(rule(sftp(""))), jailed, "holds");
        assertStatus(policy(rule(sftp('jail-mode="off"'))), jailed, "unproved");
        assertStatus(policy(rule(`${sftp("")}<virtual-folder/>`)), jailed, "unproved");
    });

    it("prove nothing of an account that it could switch to", () => {
        const root = { match: select('user name="root"') };
        const auth = (content: string) => policy({ auth: deny('user name="root"') + block(content) });
        assertStatus(auth('<auth-publickey novelty="1"/>'), root, "holds");
        assertStatus(auth(`${KEY}<become name="root"/>`), root, "unproved");
    });
});
