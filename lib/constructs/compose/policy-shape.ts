// How a policy's options are dealt out to the four blocks of the file.
import { authBlockShape } from "../auth-block";
import { connectionRuleShape } from "../connection-rule";
import { groupShape } from "../group";
import { filled, list, one } from "../mapping/children";
import { handledElsewhere, restricting, shape } from "../mapping/shape";
import { attr } from "../mapping/values";
import { AuthFileModes } from "../options/auth-methods";
import { FileOrText, fileOrTextFields } from "../options/common";
import { serverParamsFields } from "../options/server-params";
import { serviceRuleShape } from "../service-rule";

export const BLOCKS = {
    params: serverParamsFields,
    connections: { connections: filled(list(connectionRuleShape)) },
    "authentication-methods": {
        loginGraceTimeSeconds: attr("login-grace-time"),
        banner: one(shape<FileOrText>("banner-message", fileOrTextFields, { short: "text" })),
        authFileModes: one(
            shape<AuthFileModes>("auth-file-modes", {
                strict: attr("strict"),
                maskBits: attr("mask-bits"),
                dirMaskBits: attr("dir-mask-bits"),
            }),
        ),
        authentication: filled(list(authBlockShape)),
    },
    services: { groups: list(groupShape), services: filled(list(serviceRuleShape)) },
};

export const POLICY_FIELDS = {
    ...BLOCKS.params,
    ...BLOCKS.connections,
    ...BLOCKS["authentication-methods"],
    ...BLOCKS.services,
    name: handledElsewhere,
    include: restricting(handledElsewhere),
    defaults: restricting(handledElsewhere),
    guarantees: restricting(handledElsewhere),
    assume: handledElsewhere,
    accept: handledElsewhere,
    platform: handledElsewhere,
    dtdPath: handledElsewhere,
    standard: handledElsewhere,
    emptyBlocks: handledElsewhere,
    extensions: handledElsewhere,
};
